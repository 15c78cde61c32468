package scenarios

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/hjb"
	"github.com/bellmark/bellmark/methods/mdp"
	"github.com/bellmark/bellmark/methods/quadrature"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
)

// refused turns a solver's error into a skipped cell if the method cannot take
// the case, and into a failure otherwise.
func refused(err error) (replicate.Scorer, error) {
	unsuitable := []error{approx.ErrIllConditioned, hjb.ErrUnsuitable, mdp.ErrTooLarge, portfolio.ErrTooLarge, quadrature.ErrSize}
	if slices.ContainsFunc(unsuitable, func(kind error) bool { return errors.Is(err, kind) }) {
		return replicate.Unscored(replicate.Skipped, err.Error()), nil
	}
	return nil, err
}

// measures pairs values with the metrics that they are in the order of.
func measures(metrics []replicate.Metric, values ...float64) []replicate.Measure {
	all := make([]replicate.Measure, len(values))
	for i, v := range values {
		all[i] = replicate.Measure{Metric: metrics[i].Name, Value: v}
	}
	return all
}

// scored is the scorer of a solve whose measures need no more work.
func scored(metrics []replicate.Metric, values ...float64) replicate.Scorer {
	return func(context.Context) (replicate.Outcome, error) {
		return replicate.Outcome{Measures: measures(metrics, values...)}, nil
	}
}

// notes joins the remarks that are not empty.
func notes(remarks ...string) string {
	return strings.Join(slices.DeleteFunc(remarks, func(r string) bool { return r == "" }), "; ")
}

// stageNote says where a domain bound binds or a fit fell back.
func stageNote(stages ...vfi.Stage) string {
	var binds, fallbacks int
	for _, s := range stages {
		binds, fallbacks = binds+s.DomainBinds(), fallbacks+len(approx.Fallbacks(s.Value))
	}
	return notes(counted("nodes where the domain binds", binds), counted("intervals where the fit fell back", fallbacks))
}

// counted is a remark on how many there are of something, if any.
func counted(what string, n int) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprintf("%s: %d", what, n)
}

// A memo shares references between the cells that need them. It keeps no
// error, so that one cell's time-out does not fail the next.
type memo[K comparable, V reference] struct {
	mu    sync.Mutex
	slots map[K]*slot[V]
}

type reference interface {
	*treeTruth | *growthTruth
}

type slot[V reference] struct {
	sync.Mutex
	value V
}

func (m *memo[K, V]) get(key K, compute func() (V, error)) (V, error) {
	m.mu.Lock()
	// A long sweep would otherwise keep every reference that it has met.
	if m.slots == nil || len(m.slots) >= 2048 {
		m.slots = map[K]*slot[V]{}
	}
	s := m.slots[key]
	if s == nil {
		s = new(slot[V])
		m.slots[key] = s
	}
	m.mu.Unlock()

	s.Lock()
	defer s.Unlock()
	if s.value == nil {
		value, err := compute()
		if err != nil {
			return nil, err
		}
		s.value = value
	}
	return s.value, nil
}
