// Package paths follows a solved policy through random shocks.
//
// A bundle of paths moves together, each in a lane of the compiled formulas, and each with random numbers of its
// own. A path is therefore the same whatever bundle or thread it is in.
//
//   - atlas.go remembers the policy as local cubics, since a maximisation costs a hundred times the rest of a period.
//   - bundle.go holds the lanes, and step.go moves them by one period, with the draws of draw.go.
//   - motion.go moves them in continuous time.
//   - summary.go, bands.go and visits.go watch them, in memory that does not grow with the periods.
package paths

import (
	"context"
	"errors"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A Chooser solves one state after another, on one thread.
type Chooser interface {
	// Choose takes the states in the model's order. Near, if not nil, is the choice in a state close by.
	Choose(t int, states []float64, near *Choice) (Choice, error)
}

// A Choice is the solution in one state.
type Choice struct {
	// Options has the best choice alone, or with taste shocks that of each available alternative. It is empty if
	// no choice is admissible.
	Options []Option
	Value   float64 // to be maximised
	// Rugged says that the objective has several peaks, so that this choice is no guide to a neighbour's.
	Rugged bool
}

// An Option is a value for every control.
type Option struct {
	Alternative int
	Controls    []float64 // in the model's order
	Probability float64
	// Tight says that a bound or a constraint holds a control where it is.
	Tight bool
}

// ErrStuck is wrapped by the error of a path that cannot go on.
var ErrStuck = errors.New("a path cannot go on")

// A Policy is a model with its solution, ready to be followed.
type Policy struct {
	*program
	newChooser func() Chooser
	atlas      *atlas // nil if there are too many continuous states
}

// NewPolicy takes the sizes of the controls, and the share of them by which the policy may be off.
func NewPolicy(s *system.System, newChooser func() Chooser, scales []float64, tolerance float64) *Policy {
	p := &Policy{program: compile(s), newChooser: newChooser}
	if len(p.continuous) <= maxDimensions {
		p.atlas = newAtlas(p.program, scales, tolerance)
	}
	return p
}

// A Plan says which paths to follow.
type Plan struct {
	From                 []float64 // the first states, in the model's order
	Periods, Paths, Burn int
	Seed                 uint64
	// Steps is the number in one unit of continuous time.
	Steps int
	// Bands asks for [Result.Bands].
	Bands bool
	// Print, if not nil, is given each period after the burn, path by path.
	Print func(Row) error
}

// A Row is one period of a path. Its slices are valid only during the call that it is passed to.
type Row struct {
	Path, Time       int
	States, Controls []float64
	Payoff           float64 // a cost, if the model minimises
}

// A Result is what some paths have shown.
type Result struct {
	// Columns are the states, the controls and the definitions, over the periods after the burn.
	Columns []Statistics
	// Discounted is over the paths, each from its start. Tail is the mean of what is left of it after the last period.
	Discounted      Statistics
	Tail, TailError float64
	Visits          Visits
	Bands           *Bands
}

// lanes is the most paths in a bundle. It is fixed, since the order of a sum shows in its last digit.
const lanes = 64

// Follow simulates a plan.
func (p *Policy) Follow(ctx context.Context, plan Plan) (*Result, error) {
	// Bundles are merged in their order, this many at a time.
	const round = 256
	width := lanes
	if plan.Print != nil {
		width = 1
	}
	var sketch *sketch
	if plan.Bands {
		sketch = newSketch(plan, len(p.States)+len(p.Controls))
	}
	total := newTally(len(p.columns))
	alone := p.newBundle(plan, sketch)
	for first := 0; first < plan.Paths; first += round * width {
		tallies := make([]*tally, min(round, (plan.Paths-first+width-1)/width))
		follow := func(b *bundle, i int) (err error) {
			start := first + i*width
			tallies[i], err = b.follow(ctx, start, min(width, plan.Paths-start))
			return err
		}
		var err error
		if plan.Print == nil {
			err = parallel.For(ctx, len(tallies), func() func(int) error {
				b := p.newBundle(plan, sketch)
				return func(i int) error { return follow(b, i) }
			})
		}
		for i := 0; plan.Print != nil && err == nil && i < len(tallies); i++ {
			err = follow(alone, i)
		}
		if err != nil {
			return nil, err
		}
		for _, t := range tallies {
			total.merge(t)
		}
	}
	result := total.result()
	if sketch != nil {
		result.Bands = sketch.bands()
	}
	return result, nil
}

// At returns the options that a path would choose among in a state.
func (p *Policy) At(point system.Point) ([]Option, error) {
	b := p.newBundle(Plan{From: point.States}, nil)
	b.start(0, 1)
	b.time = point.Time
	return b.options(0)
}
