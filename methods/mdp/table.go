package mdp

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/memory"
)

// A Table is a [Model] stored as sparse state-action pairs, in 12 bytes for each
// pair and each transition. A deterministic one needs 12 for both together.
type Table struct {
	firstPair []int32 // by state, and one more
	reward    []float64
	// firstMove is by pair, and one more. It and probability are nil if every
	// pair has one successor.
	firstMove   []int32
	to          []int32
	probability []float64
	maxMoves    int
	deadEnds    bool // some state has no action with a finite reward
}

// A Builder collects the pairs of a [Table].
type Builder struct {
	table Table // its firstMove and probability stay nil while every pair has one successor
	count int
	state []int32
	err   error

	allowDeadEnds bool
	probability   []float64 // scratch space for one pair
}

// NewBuilder returns a builder for a model with this many states.
func NewBuilder(states int) *Builder { return &Builder{count: states, err: checkStates(states)} }

// AllowDeadEnds accepts states whose actions are all ruled out, which are otherwise
// taken for a mistake. Such a state is worth -Inf, and so is any action that may lead
// to it in time. Bounds are then for the finite values.
func (b *Builder) AllowDeadEnds() { b.allowDeadEnds = true }

// Grow makes room for this many more pairs and transitions, which spares a large model
// the copies of its growth.
func (b *Builder) Grow(pairs, transitions int) {
	t := &b.table
	t.to = memory.Grow(t.to, transitions)
	t.reward = memory.Grow(t.reward, pairs)
	b.state = memory.Grow(b.state, pairs)
	if t.firstMove != nil {
		t.probability = memory.Grow(t.probability, transitions)
		t.firstMove = memory.Grow(t.firstMove, pairs)
	}
}

// spellOut gives the pairs so far, which have one successor each, the arrays that others need.
func (t *Table) spellOut() {
	pairs := len(t.reward)
	t.firstMove = memory.Large[int32](cap(t.reward) + 1)[:pairs+1]
	t.probability = memory.Large[float64](cap(t.to))[:pairs]
	for k := range pairs {
		t.firstMove[k+1] = int32(k + 1)
		t.probability[k] = 1
	}
}

// Add gives a state its next action. States may come in any order, and repeated
// successors add up. [Builder.Table] reports the first bad pair.
func (b *Builder) Add(state int, reward float64, next ...Transition) {
	t := &b.table
	switch {
	case b.err != nil:
		return
	case state < 0 || state >= b.count:
		b.err = fmt.Errorf("mdp: state %d is not among the %d states", state, b.count)
		return
	case len(t.to)+len(next) > math.MaxInt32:
		b.err = fmt.Errorf("mdp: a table holds at most %d transitions; use Functions", math.MaxInt32)
		return
	}
	b.Grow(1, len(next))
	t.to, b.probability, b.err = appendPair(t.to, b.probability[:0], b.count, reward, next)
	if b.err != nil {
		b.err = pairError(state, b.actionsSoFar(state), b.err)
		return
	}
	t.maxMoves = max(t.maxMoves, len(b.probability))
	if t.maxMoves > 1 {
		if t.firstMove == nil {
			t.spellOut()
		}
		t.probability = append(t.probability, b.probability...)
		t.firstMove = append(t.firstMove, int32(len(t.to)))
	}
	t.reward = append(t.reward, reward)
	b.state = append(b.state, int32(state))
}

func (b *Builder) actionsSoFar(state int) int {
	actions := 0
	for _, s := range b.state {
		if int(s) == state {
			actions++
		}
	}
	return actions
}

// Table returns the model, or an error that names the first bad pair or a state
// with no action.
func (b *Builder) Table() (*Table, error) {
	if b.err != nil {
		return nil, b.err
	}
	t, state := b.table, b.state
	if !slices.IsSorted(state) {
		t, state = b.sorted()
	}
	t.firstPair = make([]int32, 1, min(b.count, len(state))+1)
	k := 0 // the next pair
	for s := range b.count {
		feasible := false
		for ; k < len(state) && int(state[k]) == s; k++ {
			feasible = feasible || !ruledOut(t.reward[k])
		}
		hasAction := k > int(t.firstPair[s])
		if !hasAction || !feasible && !b.allowDeadEnds {
			return nil, noActionError(s)
		}
		t.deadEnds = t.deadEnds || !feasible
		t.firstPair = append(t.firstPair, int32(k))
	}
	if t.maxMoves == 1 {
		t.firstMove, t.probability = nil, nil
	}
	return &t, nil
}

// sorted returns the pairs in the order of their states.
func (b *Builder) sorted() (Table, []int32) {
	order := make([]int, len(b.state))
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(b.state[i], b.state[j]), cmp.Compare(i, j))
	})
	t := Table{firstMove: []int32{0}, maxMoves: b.table.maxMoves}
	state := make([]int32, len(order))
	for i, k := range order {
		p := b.table.at(k)
		t.reward = append(t.reward, p.reward)
		t.to = append(t.to, p.to...)
		t.probability = append(t.probability, p.probability...)
		t.firstMove = append(t.firstMove, int32(len(t.to)))
		state[i] = b.state[k]
	}
	return t, state
}

func ruledOut(reward float64) bool { return math.IsInf(reward, -1) }

// tabulate returns a model as a table.
func tabulate(m Model) (*Table, error) {
	r, err := m.newReader()
	if err != nil {
		return nil, err
	}
	if t, ok := m.(*Table); ok {
		return t, nil
	}
	b := NewBuilder(m.states())
	var next []Transition
	for s := range m.states() {
		for a := range r.actions(s) {
			p := r.pair(s, a)
			next = next[:0]
			for k, to := range p.to {
				next = append(next, Transition{To: int(to), Probability: p.probability[k]})
			}
			if len(next) == 0 { // a ruled-out action
				next = append(next, Transition{To: s, Probability: 1})
			}
			b.Add(s, p.reward, next...)
		}
	}
	if r.fault() != nil {
		return nil, r.fault()
	}
	return b.Table()
}

// withRewards returns a table with the same transitions. Every state needs a finite reward.
func (t *Table) withRewards(rewards []float64) *Table {
	other := *t
	other.reward = rewards
	other.deadEnds = false
	return &other
}

func (t *Table) states() int { return len(t.firstPair) - 1 }
func (t *Table) work() int   { return len(t.to) + len(t.reward) }

func (t *Table) newReader() (reader, error) {
	if t == nil || t.firstPair == nil {
		return nil, errors.New("mdp: the table is empty; make it with a Builder")
	}
	return t, nil
}

func (t *Table) actions(state int) int       { return int(t.firstPair[state+1] - t.firstPair[state]) }
func (t *Table) pair(state, action int) pair { return t.at(int(t.firstPair[state]) + action) }
func (t *Table) widest() int                 { return t.maxMoves }
func (t *Table) fault() error                { return nil }

func (t *Table) moves(state, action int) int {
	if t.maxMoves*len(t.reward) == len(t.to) { // all have as many
		return t.maxMoves
	}
	return len(t.pair(state, action).to)
}

var certain = []float64{1}

func (t *Table) at(k int) pair {
	if t.firstMove == nil {
		return pair{t.reward[k], t.to[k : k+1], certain}
	}
	lo, hi := t.firstMove[k], t.firstMove[k+1]
	return pair{t.reward[k], t.to[lo:hi], t.probability[lo:hi]}
}

func (t *Table) best(state int, discount float64, value []float64) (action int, total, second float64) {
	lo, hi := t.firstPair[state], t.firstPair[state+1]
	rewards := t.reward[lo:hi]
	top := emptyRanking()
	// Cutting a slice to len(rewards) spares each loop a bounds check.
	if t.firstMove == nil {
		for a, to := range t.to[lo:hi][:len(rewards)] {
			top = top.with(a, rewards[a]+discount*value[to])
		}
		return top.action, top.total, top.second
	}
	first := t.firstMove[lo]
	for a, end := range t.firstMove[lo+1:][:len(rewards)] {
		expected := expect(t.to[first:end], t.probability[first:end], value)
		top = top.with(a, rewards[a]+discount*expected)
		first = end
	}
	return top.action, top.total, top.second
}

// bestStationary is solve.bestStationary.
func (t *Table) bestStationary(state int, discount float64, value []float64) (action int, total float64) {
	lo, hi := int(t.firstPair[state]), int(t.firstPair[state+1])
	total = math.Inf(-1)
	if t.firstMove == nil {
		rewards := t.reward[lo:hi]
		for a, to := range t.to[lo:hi] {
			q := rewards[a] + discount*value[to]
			if int(to) == state {
				q = rewards[a] / (1 - discount)
			}
			if q > total {
				action, total = a, q
			}
		}
		return action, total
	}
	first := t.firstMove[lo]
	for a, end := range t.firstMove[lo+1 : hi+1] {
		p := pair{t.reward[lo+a], t.to[first:end], t.probability[first:end]}
		if q := p.stationary(state, discount, value); q > total {
			action, total = a, q
		}
		first = end
	}
	return action, total
}

// sparse returns the transitions of the pairs from first on, in a table that is not deterministic.
func (t *Table) sparse(first int) kernel.Sparse {
	return kernel.Sparse{Starts: t.firstMove[first:], Index: t.to, Weights: t.probability}
}

// blockStates is the number of states whose pairs are preloaded together.
const blockStates = 64

// preload touches the successors of some pairs. Read one by one, scattered pairs would
// each wait for memory in turn; in this short loop the waits overlap.
func (t *Table) preload(pairs []int32) {
	if t.firstMove == nil {
		return
	}
	var states int32
	var bits uint64
	for _, k := range pairs {
		first, last := t.firstMove[k], t.firstMove[k+1]-1
		middle := first + (last-first)/2
		states ^= t.to[first] ^ t.to[last]
		bits ^= math.Float64bits(t.probability[first]) ^
			math.Float64bits(t.probability[middle]) ^
			math.Float64bits(t.probability[last])
	}
	// Or the compiler would drop the loads.
	runtime.KeepAlive(states)
	runtime.KeepAlive(bits)
}

// A ranking holds the first best action so far with its total, and the best total of the others.
// It is passed by value, which keeps it in registers.
type ranking struct {
	action        int
	total, second float64
}

func emptyRanking() ranking { return ranking{total: math.Inf(-1), second: math.Inf(-1)} }

// with returns the ranking after one more action.
func (r ranking) with(action int, total float64) ranking {
	if total > r.total {
		return ranking{action: action, total: total, second: r.total}
	}
	if total > r.second {
		r.second = total
	}
	return r
}
