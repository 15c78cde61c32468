package paths

import (
	"context"
	"fmt"
	"strings"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// A bundle is some paths that move together, on one thread. Its innermost slices have an entry for each.
type bundle struct {
	*Policy
	plan    Plan
	sketch  *sketch
	frame   *formula.Frame
	chooser Chooser
	stepper *stepper // in continuous time

	first, time int
	streams     []stream
	states      [][]float64
	positions   [][]int // of each discrete state among its values
	controls    [][]float64
	// alive is false once a path has stopped. Its lane then holds nothing of meaning.
	alive []bool
	// weight is the product of the discounts so far, and earned the sum of the payoffs times their weights.
	weight, earned []float64
	last           []*Choice // for a chooser to start from, where there is no atlas

	tally          *tally
	runs           [][]run // of each column
	scratch, spare []float64
	point, printed []float64
	read           []Option
}

func (p *Policy) newBundle(plan Plan, s *sketch) *bundle {
	return &bundle{Policy: p, plan: plan, sketch: s, frame: p.NewFrame(), chooser: p.newChooser()}
}

func matrix[T float64 | int | run](rows, columns int) [][]T {
	m := make([][]T, rows)
	for i := range m {
		m[i] = make([]T, columns)
	}
	return m
}

// start puts some paths in their first state.
func (b *bundle) start(first, width int) {
	b.first = first
	b.time = 0
	b.frame.SetWidth(width)
	b.streams = make([]stream, width)
	b.states = matrix[float64](len(b.States), width)
	b.positions = matrix[int](len(b.States), width)
	b.controls = matrix[float64](len(b.Controls), width)
	b.alive = make([]bool, width)
	b.weight = make([]float64, width)
	b.earned = make([]float64, width)
	b.last = make([]*Choice, width)
	b.tally = newTally(len(b.columns))
	b.runs = matrix[run](len(b.columns), width)
	b.scratch = make([]float64, width)
	b.spare = make([]float64, width)
	for lane := range width {
		b.streams[lane].seed(b.plan.Seed, first+lane)
		b.alive[lane] = true
		b.weight[lane] = 1
		for i, x := range b.plan.From {
			b.states[i][lane] = x
		}
		for _, i := range b.discrete {
			b.positions[i][lane] = b.finders[i].Find(b.plan.From[i])
		}
	}
}

// follow takes some paths from their start to their end.
func (b *bundle) follow(ctx context.Context, first, width int) (*tally, error) {
	b.start(first, width)
	for going := true; going && b.time < b.plan.Periods; b.time++ {
		err := ctx.Err()
		if err != nil {
			return nil, err
		}
		going, err = b.step()
		if err != nil {
			return nil, err
		}
	}
	err := b.finish()
	return b.tally, err
}

// finish adds the terminal values, and closes the accounts.
func (b *bundle) finish() error {
	// The tail costs a maximisation a path, and only so many are asked.
	const tailPaths = 1024
	b.loadStates()
	terminal := b.frame.Lanes(b.terminal)
	for lane, alive := range b.alive {
		if alive && b.Periods > 0 {
			b.earned[lane] += b.weight[lane] * terminal[lane]
		}
		b.tally.discounted.add(b.sign * b.earned[lane])
		for c := range b.runs {
			b.tally.columns[c].merge(b.runs[c][lane].account())
		}
		if b.Periods > 0 || b.first+lane >= tailPaths {
			continue
		}
		tail := 0.0
		if alive && b.weight[lane] > rounding {
			choice, err := b.solve(lane)
			if err != nil {
				return err
			}
			tail = b.sign * b.weight[lane] * choice.Value
		}
		b.tally.tail.add(tail)
	}
	return nil
}

// loadStates runs the formulas that use no control.
func (b *bundle) loadStates() {
	b.frame.Set(b.Time, float64(b.time))
	for i, lanes := range b.states {
		b.frame.SetLanes(b.States[i].Variable, lanes)
	}
	b.frame.RunBefore(system.AlternativeGroup)
}

// stateOf returns a lane's states, in memory that the next call reuses.
func (b *bundle) stateOf(lane int) []float64 {
	b.point = b.point[:0]
	for _, lanes := range b.states {
		b.point = append(b.point, lanes[lane])
	}
	return b.point
}

// stuck names a lane's place in the error of a path that cannot go on.
func (b *bundle) stuck(lane int, why string) error {
	place := []string{fmt.Sprintf("t = %d", b.time)}
	for i, x := range b.stateOf(lane) {
		place = append(place, fmt.Sprintf("%s = %g", b.States[i].Name, x))
	}
	return fmt.Errorf("%w: on path %d, at %s, %s", ErrStuck, b.first+lane, strings.Join(place, ", "), why)
}

// watch shows the present period to all that keep a record. The frame must have run.
func (b *bundle) watch() error {
	if b.time < b.plan.Burn {
		return nil
	}
	for c, output := range b.columns {
		extend(b.runs[c], b.frame.Lanes(output), b.alive, b.time == b.plan.Burn)
	}
	b.noteVisits()
	if b.sketch != nil {
		b.sketch.note(b)
	}
	if b.plan.Print == nil {
		return nil
	}
	b.printed = b.printed[:0]
	for _, lanes := range b.controls {
		b.printed = append(b.printed, lanes[0])
	}
	// Adding 0 takes the sign from a cost of -0.
	payoff := b.sign*b.frame.Scalar(b.payoff) + 0
	return b.plan.Print(Row{Path: b.first, Time: b.time, States: b.stateOf(0), Controls: b.printed, Payoff: payoff})
}
