// Package mdp solves Markov decision problems with finitely many states and
// actions (Judd 2005):
//
//	V(s) = max over a of  reward(s, a) + β Σ p(s' | s, a) V(s').
//
// A [Model] is a sparse [Table], made by a [Builder], or [Functions] where a table
// would not fit. Any [Solver] takes either, and returns a bound on its own error.
// [Auto] is the one to use when in doubt. [Backward] solves a finite horizon, and
// [Grid] a model whose policy is monotone or whose objective is concave.
//
// Each value is as accurate as the rewards that it depends on allow: a huge penalty
// elsewhere costs it no digits.
package mdp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// A Problem is a model with its discount factor β, from 0 to 1.
//
// At β = 1 the value is the best expected total reward, among the policies that end
// up earning nothing more. [Auto] and [PolicyIteration] solve that. Where the total
// is not finite they return a [StateError].
type Problem struct {
	Model    Model
	Discount float64
}

// A Transition is a next state with its probability.
type Transition struct {
	To          int
	Probability float64
}

// A Solver solves an infinite-horizon problem.
type Solver interface {
	Solve(ctx context.Context, p Problem, s Settings) (Result, error)
}

// Settings control a [Solver]. The zero value is usable.
type Settings struct {
	// Start is the first guess at the values; nil means zero.
	Start []float64
	// Tolerance is the absolute error at which to stop. Zero, or anything below
	// what rounding allows, means as accurate as rounding allows.
	Tolerance float64
	// MaxSweeps bounds the maximisations over all states. Zero means a million.
	MaxSweeps int
	// Progress, if not nil, is called after each sweep with their number and the
	// bound so far, which is +Inf while there is none.
	Progress func(sweeps int, bound float64)
}

// maxSweeps lets value iteration reach rounding at a discount factor of 0.9999.
const maxSweeps = 1_000_000

func (s Settings) check(states int) error {
	bad := slices.IndexFunc(s.Start, number.NotFinite)
	switch {
	case s.Start != nil && len(s.Start) != states:
		return fmt.Errorf("mdp: %d given values for %d states", len(s.Start), states)
	case bad >= 0:
		return fmt.Errorf("mdp: the given value of state %d is %g", bad, s.Start[bad])
	case !(s.Tolerance >= 0) || s.MaxSweeps < 0:
		return fmt.Errorf("mdp: the tolerance %g and sweep limit %d must not be negative", s.Tolerance, s.MaxSweeps)
	}
	return nil
}

func (s Settings) report(sweeps int, bound float64) {
	if s.Progress != nil {
		s.Progress(sweeps, bound)
	}
}

// A Result holds the last iterate, whether or not it has converged.
type Result struct {
	Value []float64
	// Policy holds the best action against Value, numbered from 0 in each state.
	Policy []int
	// Bound is at least the largest error in Value, rounding included.
	Bound     float64
	Converged bool // false if the solver stopped at MaxSweeps
	Sweeps    int
	// Bounds holds a bound for each state if some values are so much smaller than
	// others that Bound says little about them. Otherwise it is nil.
	Bounds []float64
}

// A solver's error wraps one of these if another solver can take the problem.
var (
	ErrTooLarge     = errors.New("mdp: the model is too large for this solver")
	ErrUndiscounted = errors.New("mdp: this solver needs a discount factor below 1")
)

// A StateError names a state whose value is not a finite number.
type StateError struct {
	State int
	Err   error // one of the causes below
}

func (e *StateError) Error() string { return fmt.Sprintf("mdp: state %d: %v", e.State, e.Err) }
func (e *StateError) Unwrap() error { return e.Err }

// The causes of a [StateError].
var (
	ErrOverflow       = errors.New("the value overflows; rescale the rewards")
	ErrUnboundedAbove = errors.New("the total reward grows without bound")
	ErrNoLimit        = errors.New("the total reward has no limit: gains and losses alternate for ever")
	// ErrUnboundedBelow comes with a whole Result, in which such states are worth -Inf.
	ErrUnboundedBelow = errors.New("the total reward falls without bound, whatever is chosen")
)

// A Model is a [*Table] or [Functions]. A state's actions are numbered from 0,
// and a reward of -Inf rules an action out.
type Model interface {
	states() int
	// newReader returns a reader for one goroutine, or why the model is invalid.
	newReader() (reader, error)
	// work is about the number of operations in a sweep.
	work() int
}

// A reader gives access to a model's state-action pairs.
type reader interface {
	actions(state int) int
	// pair's slices are valid until the next call.
	pair(state, action int) pair
	// moves returns the number of a pair's successors.
	moves(state, action int) int
	// best returns the first action with the highest reward + discount E value,
	// that total, and the highest total of the other actions.
	best(state int, discount float64, value []float64) (action int, total, second float64)
	// widest returns the most successors of any pair read so far.
	widest() int
	// fault returns the first bad data met, which reads as a ruled-out action.
	fault() error
}

type pair struct {
	reward      float64
	to          []int32
	probability []float64
}

func (p pair) total(discount float64, value []float64) float64 {
	return p.reward + discount*expect(p.to, p.probability, value)
}

func expect(to []int32, probability, value []float64) (sum float64) {
	for k, p := range probability[:len(to)] {
		sum += p * value[to[k]]
	}
	return sum
}

// epsilon is the distance from 1 to the next number.
const epsilon = 0x1p-52

// tiny is the least error that counts. Near it numbers lose digits to underflow.
const tiny = 0x1p-1000

// noise bounds the rounding error of total, from this pair's own terms.
func (p pair) noise(discount float64, value []float64) float64 {
	size := 0.0
	for k, to := range p.to {
		size += p.probability[k] * math.Abs(value[to])
	}
	return sumNoise(len(p.to), math.Abs(p.reward)+discount*size)
}

// extraRoundings covers what a total rounds besides its terms: the probabilities, the
// discounting and the reward.
const extraRoundings = 4

// sumNoise bounds the rounding error of a reward plus a discounted sum of terms,
// whose magnitudes add up to size.
func sumNoise(terms int, size float64) float64 {
	return max(float64(terms+extraRoundings)*epsilon*size, tiny)
}

// stationary is the pair's value if the state keeps this action for as long as
// it stays where it is: (r + β Σ over j ≠ i of q[j] V[j])/(1 - β q[i]).
func (p pair) stationary(state int, discount float64, value []float64) float64 {
	sum, stay := 0.0, 0.0
	probability := p.probability[:len(p.to)]
	for k, to := range p.to {
		if int(to) == state {
			stay += probability[k]
		} else {
			sum += probability[k] * value[to]
		}
	}
	return (p.reward + discount*sum) / (1 - discount*stay)
}

// rowSumTolerance is how far a pair's probabilities may sum from one. They are
// then divided by their sum.
const rowSumTolerance = 1e-6

// appendPair checks a pair and appends its successors.
func appendPair(
	to []int32, probability []float64, states int, reward float64, next []Transition,
) ([]int32, []float64, error) {
	if math.IsNaN(reward) || math.IsInf(reward, 1) {
		return to, probability, fmt.Errorf("the reward is %g", reward)
	}
	sum := 0.0
	for _, t := range next {
		sum += t.Probability
		switch {
		case t.To < 0 || t.To >= states:
			return to, probability, fmt.Errorf("next state %d is not among the %d states", t.To, states)
		case !(t.Probability >= 0):
			return to, probability, fmt.Errorf("next state %d has probability %g", t.To, t.Probability)
		}
	}
	if !(math.Abs(sum-1) <= rowSumTolerance) {
		return to, probability, fmt.Errorf("the probabilities sum to %.10g", sum)
	}
	for _, t := range next {
		if t.Probability > 0 {
			to = append(to, int32(t.To))
			probability = append(probability, t.Probability/sum)
		}
	}
	return to, probability, nil
}

func pairError(state, action int, err error) error {
	return fmt.Errorf("mdp: state %d, action %d: %w", state, action, err)
}

func noActionError(state int) error {
	return fmt.Errorf("mdp: state %d has no action with a finite reward", state)
}

func checkStates(states int) error {
	if states < 1 || states > math.MaxInt32 {
		return fmt.Errorf("mdp: %d states; there must be from 1 to %d", states, math.MaxInt32)
	}
	return nil
}
