package mdp

import (
	"errors"
	"math"
)

// Functions is a [Model] that computes each pair when it is needed, so that it
// takes memory only for its states. Its functions are called concurrently, and
// what they return is checked as it is read.
type Functions struct {
	States  int
	Actions func(state int) int
	// Pair returns an action's reward, and its successors appended to next. The
	// successors of a ruled-out action are ignored.
	Pair func(state, action int, next []Transition) (float64, []Transition)
}

// callWork is a guess at the operations in a call of Pair. It only decides whether threads pay.
const callWork = 100

func (f Functions) states() int { return f.States }
func (f Functions) work() int   { return callWork * f.States * max(1, f.Actions(0)) }

func (f Functions) newReader() (reader, error) {
	if f.Actions == nil || f.Pair == nil {
		return nil, errors.New("mdp: the model needs Actions and Pair")
	}
	return &functionReader{Functions: f}, checkStates(f.States)
}

type functionReader struct {
	Functions
	next     []Transition
	last     pair
	maxMoves int
	err      error
}

func (r *functionReader) actions(state int) int { return r.Actions(state) }
func (r *functionReader) widest() int           { return r.maxMoves }
func (r *functionReader) fault() error          { return r.err }

func (r *functionReader) moves(state, action int) int { return len(r.pair(state, action).to) }

func (r *functionReader) pair(state, action int) pair {
	p := &r.last
	p.reward, r.next = r.Pair(state, action, r.next[:0])
	if ruledOut(p.reward) {
		return pair{reward: p.reward}
	}
	var err error
	p.to, p.probability, err = appendPair(p.to[:0], p.probability[:0], r.States, p.reward, r.next)
	if err != nil {
		if r.err == nil {
			r.err = pairError(state, action, err)
		}
		return pair{reward: math.Inf(-1)}
	}
	r.maxMoves = max(r.maxMoves, len(p.to))
	return *p
}

func (r *functionReader) best(state int, discount float64, value []float64) (int, float64, float64) {
	return bestPair(r, state, discount, value)
}

// bestPair is reader.best for a reader that computes its pairs.
func bestPair(r reader, state int, discount float64, value []float64) (action int, total, second float64) {
	top := emptyRanking()
	for a := range r.actions(state) {
		top = top.with(a, r.pair(state, a).total(discount, value))
	}
	return top.action, top.total, top.second
}
