package mdp

import (
	"math"

	"github.com/bellmark/bellmark/methods/internal/memory"
)

// A walk is a policy under which each state has one successor. Every path then ends in a
// cycle, and the values follow exactly in linear time.
type walk struct {
	to     []int32
	reward []float64

	order, inflows []int32 // scratch space by state
}

// follow copies a policy's pairs, and returns the number of states in which they have changed.
func (w *walk) follow(t *Table, policy []int) (changed int) {
	for s, a := range policy {
		k := int(t.firstPair[s]) + a
		if w.to[s] != t.to[k] || w.reward[s] != t.reward[k] {
			w.to[s], w.reward[s] = t.to[k], t.reward[k]
			changed++
		}
	}
	return changed
}

// evaluate writes the solution of V = r + β V[to].
func (w *walk) evaluate(discount float64, value []float64) {
	to, reward := w.to, w.reward
	paths := w.peel()
	for start, inflows := range w.inflows {
		if inflows <= 0 {
			continue
		}
		cycle := w.order[len(paths):len(paths)] // the room that the paths leave
		for s := int32(start); w.inflows[s] > 0; s = to[s] {
			w.inflows[s] = 0
			cycle = append(cycle, s)
		}
		w.evaluateCycle(cycle, discount, value)
	}
	for i := len(paths) - 1; i >= 0; i-- {
		s := paths[i]
		value[s] = reward[s] + discount*value[to[s]]
	}
}

// peel returns the states that are on no cycle, each before its successor (Kahn 1962), and leaves
// inflows only to the others. Following one path at a time would wait for memory at every step.
func (w *walk) peel() []int32 {
	to := w.to
	if w.order == nil {
		w.order = memory.Large[int32](len(to) + 1)
		w.inflows = memory.Large[int32](len(to))
	}
	order, inflows := w.order, w.inflows // evaluate leaves the inflows at zero
	for _, next := range to {
		inflows[next]++
	}
	// Writing every state, and keeping only some, leaves no branch for the processor to guess.
	n := 0
	for s, count := range inflows {
		order[n] = int32(s)
		if count == 0 {
			n++
		}
	}
	const batch = 64 // states whose successors are fetched together
	var next, left [batch]int32
	for done := 0; done < n; {
		states := order[done:min(n, done+batch)]
		for i, s := range states {
			next[i] = to[s]
		}
		for i, s := range next[:len(states)] {
			inflows[s]--
			left[i] = inflows[s]
		}
		for i, s := range next[:len(states)] {
			order[n] = s
			if left[i] == 0 {
				n++
			}
		}
		done += len(states)
	}
	return order[:n]
}

// evaluateCycle solves for some states, each of which leads to the next and the last to the first.
func (w *walk) evaluateCycle(cycle []int32, discount float64, value []float64) {
	first := cycle[0]
	// A value that overflows stays finite, so that the next sweep can tell it from a ruled-out action.
	capped := func(v float64) float64 { return max(-2*overflow, min(2*overflow, v)) }
	if len(cycle) == 1 {
		value[first] = capped(w.reward[first] / (1 - discount))
		return
	}
	leak := -math.Expm1(float64(len(cycle)) * math.Log(discount)) // 1 - β^length
	// lap goes round backward from the first state's value, and returns what that then lacks.
	lap := func() (lack float64) {
		later := value[first]
		for i := len(cycle) - 1; i > 0; i-- {
			later = w.reward[cycle[i]] + discount*later
			value[cycle[i]] = later
		}
		return (w.reward[first] + discount*later - value[first]) / leak
	}
	value[first] = 0
	value[first] = capped(lap())
	// A whole lap's rounding would be left in one equation, so it is spread over all.
	lack := lap()
	if math.Abs(value[first]) >= overflow {
		return
	}
	value[first] += lack
	for i := len(cycle) - 1; i > 0; i-- {
		lack *= discount
		value[cycle[i]] += lack
	}
}
