package pipeline

import (
	"context"

	"github.com/bellmark/bellmark/replicate/internal/gate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// A Comparison is what a check found.
type Comparison struct {
	Baseline string // its name
	Compared int    // how many values the baseline holds
	Changes  []gate.Change
	Failures []Failure
}

// Check solves all cells afresh, and compares them with the result files in dir, as they were at
// a Git revision if one is given. It writes nothing.
func (w *Work) Check(ctx context.Context, revision, dir string, s Settings) (Comparison, error) {
	source, err := store.At(ctx, revision, dir)
	if err != nil {
		return Comparison{}, err
	}
	baseline, err := gate.Load(source, w.sweep.Selection, w.sweep.Plans)
	if err != nil {
		return Comparison{}, err
	}
	if err := w.solve(ctx, runner.Numbers(len(w.sweep.Tasks)), s, nil); err != nil {
		return Comparison{}, err
	}
	result := w.assemble()
	changes, compared := baseline.Compare(result.Runs)
	if err := w.excuseRounding(ctx, baseline, changes, s); err != nil {
		return Comparison{}, err
	}
	return Comparison{Baseline: source.Name, Compared: compared, Changes: changes, Failures: result.Failures}, nil
}
