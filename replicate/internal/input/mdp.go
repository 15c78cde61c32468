package input

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/mdp"
)

// An MDP is a finite problem with the file's own names for its states and actions.
type MDP struct {
	Table              *mdp.Table
	States             Labels
	Pairs, Transitions int
	Warning            string // what was assumed, if anything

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
		return fmt.Errorf("the probabilities sum to %.10g, not 1; correct them, or use --normalize to divide them by their sum", sum)
	}
	return nil
}

// ReadMDP reads the CRAAM layout: a row for each transition. A pair's reward is the mean over
// its rows, and repeated transitions add up.
func ReadMDP(ctx context.Context, file string, r io.ReadSeeker, normalize bool) (*MDP, error) {
	t, err := readTransitions(ctx, file, r, 0)
	if err != nil {
		return nil, err
	}
	usual := byte('.')
	if t.delimiter == ';' {
		usual = ','
	}
	grouping, err := t.settle(file, usual)
	if grouping != 0 {
		if _, err = r.Seek(0, io.SeekStart); err == nil {
			t, err = readTransitions(ctx, file, r, grouping)
		}
	}
	if err != nil {
		return nil, err
	}
	return t.build(normalize)
}

func (t *transitions) build(normalize bool) (*MDP, error) {
	firstRun := slices.Repeat([]int32{-1}, t.states.Len())
	for i, r := range slices.Backward(t.runs) {
		firstRun[r.state] = int32(i)
	}
	if s := slices.Index(firstRun, -1); s >= 0 {
		return nil, Place{t.file, int(t.metAt[s])}.Wrap(fmt.Errorf("state %s has no action; if it is final, give it a row that leads back to it", t.states.quoted(int32(s))))
	}
	m := &MDP{Transitions: len(t.to), firstPair: make([]int32, len(firstRun)), action: make([]int32, 0, len(t.runs))}
	if t.legacyLine > 0 {
		m.Warning = fmt.Sprintf("%s:%d: this is not UTF-8, so it is read as Windows-1252; if names look wrong, save it as UTF-8", t.file, t.legacyLine)
	}
	var states, actions []int32
	m.States, states = t.states.sorted(func(s int32) int { return int(firstRun[s]) })
	m.actions, actions = t.actions.sorted(func(a int32) int { return int(a) })
	t.states, t.actions, t.metAt = nil, nil, nil
	for i, r := range t.runs {
		t.runs[i].state, t.runs[i].action = states[r.state], actions[r.action]
	}
	slices.SortFunc(t.runs, func(a, b run) int {
		if a.state != b.state {
			return cmp.Compare(a.state, b.state)
		}
		return cmp.Or(cmp.Compare(a.action, b.action), cmp.Compare(a.first, b.first))
	})
	builder := mdp.NewBuilder(len(states))
	builder.Grow(len(t.runs), len(t.to))
	var next []mdp.Transition
	for runs, state := t.runs, int32(-1); len(runs) > 0; m.Pairs++ {
		pair, reward, sum := runs[0], 0.0, 0.0
		for next = next[:0]; len(runs) > 0 && runs[0].state == pair.state && runs[0].action == pair.action; runs = runs[1:] {
			for k := runs[0].first; k < runs[0].first+runs[0].count; k++ {
				next, sum = append(next, mdp.Transition{To: int(states[t.to[k]]), Probability: t.probability[k]}), sum+t.probability[k]
			}
			reward += runs[0].reward
		}
		err := CheckSum(sum, normalize)
		if reward /= sum; err == nil && !(math.Abs(reward) < 1e280) {
			err = fmt.Errorf("the reward %g is too large to add up; rescale the rewards", reward)
		}
		if err != nil {
			return nil, Place{t.file, int(pair.line)}.Wrap(fmt.Errorf("state %s, action %s: %w", m.States.quoted(pair.state), m.actions.quoted(pair.action), err))
		}
		for k := range next {
			next[k].Probability /= sum
		}
		if pair.state != state {
			state, m.firstPair[pair.state] = pair.state, int32(m.Pairs)
		}
		builder.Add(int(state), reward, next...)
		m.action = append(m.action, pair.action)
	}
	var err error
	m.Table, err = builder.Table()
	return m, Place{t.file, 1}.Wrap(err)
}
