package solver

import (
	"errors"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/methods/mdp"
	"github.com/bellmark/bellmark/methods/quadrature"
	"github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/outside"
)

// A Refusal is the harness's own reason why a method does not suit a problem.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// libraryRefusals are how the solvers say so.
var libraryRefusals = []error{
	approx.ErrIllConditioned,
	bellman.ErrUnsuitable,
	hjb.ErrUnsuitable,
	mdp.ErrTooLarge,
	mdp.ErrUndiscounted,
	portfolio.ErrTooLarge,
	quadrature.ErrSize,
}

// Unsuitable reports whether an error says that the method cannot take the problem, and not that
// something went wrong.
func Unsuitable(err error) bool {
	_, refused := errors.AsType[Refusal](err)
	_, skipped := errors.AsType[outside.Skip](err)
	return refused || skipped || slices.ContainsFunc(libraryRefusals, func(kind error) bool { return errors.Is(err, kind) })
}

// SkipOrFail turns a solve's error into a skipped cell if the method is unsuitable, and into a
// failed one otherwise.
func SkipOrFail(err error) (replicate.Scorer, error) {
	if Unsuitable(err) {
		return replicate.Unscored(replicate.Skipped, err.Error()), nil
	}
	return nil, err
}
