package input

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"slices"

	"github.com/bellmark/bellmark/methods/mdp"
)

// An MDP is a finite problem with the file's own names for its states and actions.
type MDP struct {
	// Table may have one more state than States, in which the problem has ended.
	Table              *mdp.Table
	States             Labels
	Pairs, Transitions int
	Cost               bool     // the table's rewards are minus the file's costs
	Warnings           []string // what was assumed

	actions   Labels
	firstPair []int32 // by state
	action    []int32 // by pair
}

// Action returns the label of one of a state's actions, and whether it is a whole number.
func (m *MDP) Action(state, action int) (string, bool) {
	return m.actions.Text(int(m.action[int(m.firstPair[state])+action]))
}

// SumTolerance is how far probabilities may sum from one without --normalize.
const SumTolerance = 1e-6

// CheckSum returns an error unless probabilities with this sum may be divided by it.
func CheckSum(sum float64, normalize bool) error {
	switch {
	case !(sum > 0) || math.IsInf(sum, 0):
		return fmt.Errorf("the probabilities sum to %g", sum)
	case !normalize && math.Abs(sum-1) > SumTolerance*(1+1e-9): // so that three times 0.333333 passes
		return fmt.Errorf("the probabilities sum to %.10g, not 1; "+
			"correct them, or use --normalize to divide them by their sum", sum)
	}
	return nil
}

// ReadMDP reads a table with a row for each transition. A pair's reward is the mean over
// its rows, and repeated transitions add up.
func ReadMDP(ctx context.Context, file string, r io.ReadSeeker, normalize bool) (*MDP, error) {
	t, err := readTransitions(ctx, file, r, 0)
	if err != nil {
		return nil, err
	}
	grouping, err := t.settle(file, t.header.usualMark())
	if err != nil {
		return nil, err
	}
	if grouping != 0 {
		if _, err := r.Seek(0, io.SeekStart); err != nil {
			return nil, err
		}
		t, err = readTransitions(ctx, file, r, grouping)
		if err != nil {
			return nil, err
		}
	}
	defer releaseAfter(len(t.to))
	return t.build(normalize)
}

// releaseAfter returns to the system what the reading of a large file no longer needs. Left to
// itself, the collector would wait until the heap had doubled.
func releaseAfter(rows int) {
	const many = 1 << 20
	if rows >= many {
		debug.FreeOSMemory()
	}
}

// warnings says what reading has assumed.
func (t *transitions) warnings() (all []string) {
	warn := func(line int, text string) {
		if line > 0 && text != "" {
			all = append(all, fmt.Sprintf("%s:%d: %s", t.file, line, text))
		}
	}
	warn(t.header.line, t.header.reading())
	warn(t.legacyLine, "this is not UTF-8, so it is read as Windows-1252; if names look wrong, save it as UTF-8")
	warn(t.hugeLine, fmt.Sprintf("a penalty of %g or more is read as infinite: it rules the action out", hugeReward))
	return all
}

func (t *transitions) build(normalize bool) (*MDP, error) {
	m := &MDP{Transitions: len(t.to), Cost: t.header.cost, Warnings: t.warnings()}
	err := t.sortRuns(m)
	if err != nil {
		return nil, err
	}
	releaseAfter(len(t.to))
	m.firstPair = make([]int32, m.States.Len())
	m.action = make([]int32, 0, len(t.runs))
	ended, count := m.States.Len(), m.States.Len()
	if t.ends {
		count++
	}
	builder := mdp.NewBuilder(count)
	builder.AllowDeadEnds()
	builder.Grow(len(t.runs)+1, len(t.to)+1)
	var p pair
	state := int32(-1)
	for runs := t.runs; len(runs) > 0; m.Pairs++ {
		first := runs[0]
		runs = p.gather(t, runs)
		if err := p.finish(normalize); err != nil {
			err = fmt.Errorf("state %s, action %s: %w",
				m.States.Quoted(int(first.state)), m.actions.Quoted(int(first.action)), err)
			return nil, Place{t.file, int(first.line)}.Wrap(err)
		}
		if first.state != state {
			state = first.state
			m.firstPair[state] = int32(m.Pairs)
		}
		builder.Add(int(state), p.reward, p.next...)
		m.action = append(m.action, first.action)
	}
	if t.ends {
		builder.Add(ended, 0, mdp.Transition{To: ended, Probability: 1})
	}
	m.Table, err = builder.Table()
	return m, Place{t.file, 1}.Wrap(err)
}

// sortRuns gives a model its labels, and sorts the runs by them. The end follows the last state.
func (t *transitions) sortRuns(m *MDP) error {
	firstRun := slices.Repeat([]int32{-1}, t.states.Len())
	for i, r := range slices.Backward(t.runs) {
		firstRun[r.state] = int32(i)
	}
	if s := slices.Index(firstRun, -1); s >= 0 {
		err := fmt.Errorf("state %s has no action; if it is final, give it a row that leads back to it",
			t.states.Quoted(s))
		return Place{t.file, int(t.metAt[s])}.Wrap(err)
	}
	var states, actions []int32
	m.States, states = t.states.sorted(func(s int32) int { return int(firstRun[s]) })
	m.actions, actions = t.actions.sorted(func(a int32) int { return int(a) })
	// Free their memory before the table takes its own.
	t.states = nil
	t.actions = nil
	t.metAt = nil
	for i, r := range t.runs {
		t.runs[i].state = states[r.state]
		t.runs[i].action = actions[r.action]
	}
	for k, to := range t.to {
		t.to[k] = int32(len(states))
		if to != nowhere {
			t.to[k] = states[to]
		}
	}
	slices.SortFunc(t.runs, func(a, b run) int {
		if a.state != b.state {
			return cmp.Compare(a.state, b.state)
		}
		return cmp.Or(cmp.Compare(a.action, b.action), cmp.Compare(a.first, b.first))
	})
	return nil
}

// A pair is all the rows of one state and action.
type pair struct {
	next   []mdp.Transition
	reward float64
	sum    float64 // of the probabilities
	marked bool
}

// gather takes the first pair from sorted runs, and returns the rest.
func (p *pair) gather(t *transitions, runs []run) []run {
	*p = pair{next: p.next[:0]}
	first := runs[0]
	for ; len(runs) > 0 && runs[0].state == first.state && runs[0].action == first.action; runs = runs[1:] {
		r := runs[0]
		for k := r.first; k < r.first+r.count; k++ {
			p.next = append(p.next, mdp.Transition{To: int(t.to[k]), Probability: t.probability[k]})
			p.sum += t.probability[k]
		}
		p.reward += r.reward
		p.marked = p.marked || r.marked
	}
	return runs
}

// finish divides by the sum of the probabilities.
func (p *pair) finish(normalize bool) error {
	if p.marked && p.sum == 0 { // as a dense array of transitions holds a forbidden action
		p.reward = math.Inf(-1)
		p.next[0].Probability = 1
		return nil
	}
	if err := CheckSum(p.sum, normalize); err != nil {
		return err
	}
	p.reward /= p.sum
	if !(p.reward < hugeReward) {
		return fmt.Errorf("its magnitude, %g, is too large to add up; use larger units", p.reward)
	}
	for k := range p.next {
		p.next[k].Probability /= p.sum
	}
	return nil
}
