package reiter

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Point is the problem at one state y. Drift, Covariance, Cost and Control
// are what a solver may see; the rest is for scoring it.
type Point struct {
	model         *Model
	x             []float64
	first, second []float64 // Λ' and Λ''
}

// At returns the problem at y.
func (m *Model) At(y []float64) *Point {
	p := &Point{
		model:  m,
		x:      m.f.undo(slices.Clone(y)),
		first:  make([]float64, len(y)),
		second: make([]float64, len(y)),
	}
	for i, w := range m.warps {
		p.x[i] = w.inverse(p.x[i])
		p.first[i], p.second[i] = w.derivatives(p.x[i])
	}
	m.g.undo(p.x)
	return p
}

// Drift writes the drift of y, by Itô's lemma F (Λ' G (A x + u) + σ² Λ”/2).
func (p *Point) Drift(drift, control []float64) {
	m := p.model
	// On a few entries, plain loops are several times quicker than gonum's vector routines.
	for i, x := range p.x {
		drift[i] = m.decay[i]*x + control[i]
	}
	for i, moved := range m.g.apply(drift) {
		drift[i] = moved*p.first[i] + m.sigma*m.sigma/2*p.second[i]
	}
	m.f.apply(drift)
}

// Covariance returns the covariance of y per unit of time, F diag(σ Λ')² F'.
func (p *Point) Covariance() mat.Symmetric {
	rows := make([][]float64, len(p.x))
	for i, slope := range p.first {
		rows[i] = make([]float64, len(p.x))
		rows[i][i] = p.model.sigma * p.model.sigma * slope * slope
	}
	return mat.NewSymDense(len(rows), slices.Concat(conjugate(rows, p.model.f.apply)...))
}

// Cost returns the flow of cost.
func (p *Point) Cost(control []float64) float64 {
	return floats.Dot(p.x, p.x) + floats.Dot(control, control)
}

// Control writes the control that minimises cost + drift·gradient.
func (p *Point) Control(control, gradient []float64) {
	for i, slope := range p.toX(control, gradient) {
		control[i] = p.model.clamp(-slope / 2)
	}
}

// toX turns a gradient in y into the one in x, G' Λ' F' gradient, and returns dst.
func (p *Point) toX(dst, gradient []float64) []float64 {
	copy(dst, gradient)
	for i, slope := range p.model.f.undo(dst) {
		dst[i] = slope * p.first[i]
	}
	return p.model.g.undo(dst)
}

// A Jet is a value with its derivatives in x, where the true Hessian is
// constant and errors compare across transforms, and the control they imply.
type Jet struct {
	Value    float64
	Gradient []float64
	Hessian  [][]float64
	Control  []float64
}

// Convert returns the jet of a function from its derivatives in y.
func (p *Point) Convert(value float64, gradient []float64, hessian mat.Symmetric) Jet {
	m, d := p.model, len(p.x)
	rows := make([][]float64, d)
	for i := range rows {
		rows[i] = mat.Row(nil, i, hessian)
	}
	alongF := m.f.undo(slices.Clone(gradient))
	for i, row := range conjugate(rows, m.f.undo) {
		floats.Scale(p.first[i], row)
		floats.Mul(row, p.first)
		row[i] += p.second[i] * alongF[i]
	}
	jet := Jet{
		Value:    value,
		Gradient: p.toX(make([]float64, d), gradient),
		Hessian:  conjugate(rows, m.g.undo),
		Control:  make([]float64, d),
	}
	p.Control(jet.Control, gradient)
	return jet
}

// Exact returns the jet of the true value function.
func (p *Point) Exact() Jet {
	m, d := p.model, len(p.x)
	jet := Jet{Gradient: make([]float64, d), Hessian: make([][]float64, d), Control: make([]float64, d)}
	for i, x := range p.x {
		value, slope, bend := m.axisValue(i, x)
		jet.Value += value
		jet.Gradient[i] = slope
		jet.Control[i] = m.clamp(-slope / 2)
		jet.Hessian[i] = make([]float64, d)
		jet.Hessian[i][i] = bend
	}
	return jet
}
