package lq

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
)

// unitRounding is how far from 1 the computed size of a simple unit root may be.
const unitRounding = 2e-15

// A partition sets aside the idle states: those that have no cost, do not grow, and
// move only each other. They are worth exactly zero, and the best control ignores them.
// Only exact zeros in the matrices count, so the partition does not depend on units.
type partition struct {
	active  []int
	lasting []int   // the idle states that do not decay
	radius  float64 // of √β A, among the idle states
}

func (m model) partition() partition {
	nonzero := func(v float64) bool { return v != 0 }
	q := symmetric(m.q)
	active := make([]bool, m.states())
	for i := range active {
		if slices.ContainsFunc(q.row(i), nonzero) || slices.ContainsFunc(m.n.row(i), nonzero) {
			m.activate(active, i)
		}
	}
	var p partition
	for _, group := range m.groups(active) {
		if active[group[0]] {
			continue
		}
		radius := spectralRadius(scaled(squareRoot(m.discount, 1), pick(m.a, group, group)))
		if !(radius <= 1+unitRounding) {
			m.activate(active, group[0])
			continue
		}
		p.radius = max(p.radius, radius)
		if radius >= 1-unitRounding {
			p.lasting = append(p.lasting, group...)
		}
	}
	slices.Sort(p.lasting)
	for i := range active {
		if active[i] {
			p.active = append(p.active, i)
		}
	}
	return p
}

// activate marks a state, and all that move it.
func (m model) activate(active []bool, state int) {
	if active[state] {
		return
	}
	active[state] = true
	for j, v := range m.a.row(state) {
		if v != 0 {
			m.activate(active, j)
		}
	}
}

// groups splits the states that are not active into sets whose members all move each
// other. Each set comes before those that move it, and A's eigenvalues are those of the sets.
func (m model) groups(active []bool) [][]int {
	if !slices.Contains(active, false) {
		return nil
	}
	moves := simple.NewDirectedGraph()
	for i := range active {
		if !active[i] {
			moves.AddNode(simple.Node(i))
		}
	}
	for i := range active {
		for j, v := range m.a.row(i) {
			if v != 0 && i != j && !active[i] && !active[j] {
				moves.SetEdge(simple.Edge{F: simple.Node(j), T: simple.Node(i)})
			}
		}
	}
	var groups [][]int
	for _, component := range topo.TarjanSCC(moves) {
		var group []int
		for _, node := range component {
			group = append(group, int(node.ID()))
		}
		slices.Sort(group)
		groups = append(groups, group)
	}
	return groups
}

// only returns the model of some of the states.
func (m model) only(states []int) model {
	controls := upTo(m.controls())
	m.a = pick(m.a, states, states)
	m.b = pick(m.b, states, controls)
	m.q = pick(m.q, states, states)
	m.n = pick(m.n, states, controls)
	return m
}

// expand returns the rule for all of a model's states, given X and F for the active ones.
func (p partition) expand(m model, x, f matrix) Rule {
	rule := Rule{X: zeros(m.states(), m.states(), 1).dense(), F: zeros(m.controls(), m.states(), 1).dense()}
	for j, column := range p.active {
		for i, row := range p.active {
			rule.X.Set(row, column, x.at(i, j))
		}
		for k := range m.controls() {
			rule.F.Set(k, column, f.at(k, j))
		}
	}
	return rule
}

func pick(m matrix, rows, columns []int) matrix {
	return tabulate(len(rows), len(columns), func(i, j int) float64 { return m.at(rows[i], columns[j]) })
}

// upTo returns 0, 1, ..., n-1.
func upTo(n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}

func (p partition) note() string {
	if len(p.lasting) == 0 {
		return ""
	}
	return fmt.Sprintf("the control ignores %s, where there is no cost and no decay", nameStates(p.lasting))
}
