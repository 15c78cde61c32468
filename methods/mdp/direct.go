package mdp

import (
	"container/heap"
	"context"
	"slices"
)

// maxFill bounds the entries that elimination may add, to about 500 MB.
const maxFill = 1 << 24

// eliminate solves a class's equations by removing one state at a time, and reports whether
// that took less work than this many restarts of GMRES. It suits the chains that GMRES finds
// hardest: those that wander along a line or over a plane.
func (e *evaluation) eliminate(ctx context.Context, class []int32, restarts int) bool {
	r := e.newReduction(class)
	// Each step of GMRES multiplies by the matrix, and by up to a restart's worth of basis vectors.
	budget := restarts * restart * (restart*len(class) + r.entries)
	mostEntries := r.entries + maxFill
	order := make([]int32, 0, len(class))
	for r.queue.Len() > 0 {
		if r.work > budget || r.entries > mostEntries || ctx.Err() != nil {
			return false
		}
		next := heap.Pop(&r.queue).(candidate)
		if cost := r.cost(next.state); cost > next.cost {
			heap.Push(&r.queue, candidate{next.state, cost})
			continue
		}
		r.remove(next.state)
		order = append(order, next.state)
	}
	for _, k := range slices.Backward(order) {
		row := &r.rows[k]
		sum := row.gain
		for _, l := range row.links {
			sum += l.weight * e.value[class[l.to]]
		}
		e.value[class[k]] = sum / row.outflow()
	}
	return true
}

// An equation is outflow V = gain + Σ weight V[to]. Its diagonal is kept as a sum of
// positive terms, so no digit cancels (Grassmann, Taksar and Heyman 1985).
type equation struct {
	links   []link
	gain    float64
	leak    float64 // to discounting, and to states outside the class
	sources []int32 // the equations that have linked to this one
	inflows int     // those of them that are left
	removed bool
}

type link struct {
	to     int32
	weight float64
}

func (q *equation) outflow() float64 {
	sum := q.leak
	for _, l := range q.links {
		sum += l.weight
	}
	return sum
}

// A reduction is a class's equations on their way to triangular form.
type reduction struct {
	rows          []equation
	queue         candidates
	slot          []int32 // one more than each state's place among the links of the open row
	work, entries int
}

func (e *evaluation) newReduction(class []int32) *reduction {
	place := e.places(class)
	r := &reduction{rows: make([]equation, len(class)), slot: make([]int32, len(class))}
	var inside []link
	for k, s := range class {
		p := e.at(int(s))
		row := &r.rows[k]
		row.gain = p.reward
		row.leak = 1 - e.discount
		inside = inside[:0]
		for i, to := range p.to {
			weight := e.discount * p.probability[i]
			if place[to] > 0 {
				inside = append(inside, link{place[to] - 1, weight})
				continue
			}
			row.gain += weight * e.value[to]
			row.leak += weight
		}
		r.merge(int32(k), 1, inside)
	}
	for k, s := range class {
		place[s] = 0
		r.queue = append(r.queue, candidate{int32(k), r.cost(int32(k))})
	}
	heap.Init(&r.queue)
	return r
}

// cost is the most links that removing a state can add (Markowitz 1957).
func (r *reduction) cost(k int32) int { return r.rows[k].inflows * len(r.rows[k].links) }

// remove substitutes a state's equation into those that link to it.
func (r *reduction) remove(k int32) {
	pivot := &r.rows[k]
	pivot.removed = true
	outflow := pivot.outflow()
	for _, l := range pivot.links {
		r.rows[l.to].inflows--
	}
	for _, i := range pivot.sources {
		row := &r.rows[i]
		if row.removed {
			continue
		}
		at := slices.IndexFunc(row.links, func(l link) bool { return l.to == k })
		share := row.links[at].weight / outflow
		row.links = slices.Delete(row.links, at, at+1)
		row.gain += share * pivot.gain
		row.leak += share * pivot.leak
		r.merge(i, share, pivot.links)
	}
	pivot.sources = nil
}

// merge adds a share of some links to an equation. A link to itself drops out of both sides.
func (r *reduction) merge(i int32, share float64, links []link) {
	row := &r.rows[i]
	for at, l := range row.links {
		r.slot[l.to] = int32(at + 1)
	}
	for _, l := range links {
		switch {
		case l.to == i:
		case r.slot[l.to] > 0:
			row.links[r.slot[l.to]-1].weight += share * l.weight
		default:
			row.links = append(row.links, link{l.to, share * l.weight})
			r.slot[l.to] = int32(len(row.links))
			r.rows[l.to].sources = append(r.rows[l.to].sources, i)
			r.rows[l.to].inflows++
			r.entries++
		}
	}
	for _, l := range row.links {
		r.slot[l.to] = 0
	}
	r.work += 3*len(row.links) + len(links) // two passes over the row here, and one in remove
}

// A candidate is a state with its cost when it was last looked at.
type candidate struct {
	state int32
	cost  int
}

// candidates is a heap with the cheapest on top.
type candidates []candidate

func (h candidates) Len() int           { return len(h) }
func (h candidates) Less(i, j int) bool { return h[i].cost < h[j].cost }
func (h candidates) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *candidates) Push(c any)        { *h = append(*h, c.(candidate)) }

func (h *candidates) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
