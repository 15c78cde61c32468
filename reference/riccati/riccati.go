// Package riccati holds linear-quadratic problems with closed-form solutions:
//
//	minimise Σ β^t (x'Q x + u'R u + 2 x'N u),  x⁺ = A x + B u,
//
// whose value is x'X x under the control u = -F x.
package riccati

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A Problem holds the matrices and their stabilising solution.
type Problem struct {
	Name          string
	Discount      float64
	A, B, Q, R, N *mat.Dense
	X, F          *mat.Dense
}

// Problems returns the test problems.
func Problems() []Problem {
	golden := (1 + math.Sqrt(5)) / 2
	return []Problem{
		// The other root, X = 0, would leave the system unstable.
		disguise("costless-unstable", 1, 1, 0, mode{2, 1, 0, 1}),
		disguise("slow", 1, 1, 0, mode{1, 0.01, 1, 1}),
		disguise("cross-term", 0.95, 2, 0.3,
			mode{1.2, 1, 1, 2}, mode{0.7, 0.5, 3, 1}, mode{0.9, 0, 1, 1}, mode{-0.4, 0, 2, 1}),
		// Two problems of the DAREX collection, as the tests of SciPy number them.
		{
			Name:     "darex-1",
			Discount: 1,
			A:        matrix(2, 4, 3, -4.5, -3.5),
			B:        matrix(2, 1, -1),
			Q:        matrix(2, 9, 6, 6, 4),
			R:        matrix(1, 1),
			N:        matrix(2, 0, 0),
			X:        matrix(2, 9*golden, 6*golden, 6*golden, 4*golden),
			F:        matrix(1, 3/golden, 2/golden),
		},
		{
			Name:     "darex-3",
			Discount: 1,
			A:        matrix(2, 2, -1, 1, 0),
			B:        matrix(2, 1, 0),
			Q:        matrix(2, 0, 0, 0, 1),
			R:        matrix(1, 0),
			N:        matrix(2, 0, 0),
			X:        matrix(2, 1, 0, 0, 1),
			F:        matrix(1, 2, -1),
		},
	}
}

func matrix(rows int, entries ...float64) *mat.Dense {
	return mat.NewDense(rows, len(entries)/rows, entries)
}

// A mode is the scalar problem z⁺ = a z + b w with cost q z² + r w².
type mode struct{ a, b, q, r float64 }

// solve returns the larger root of x = q + β a² x r/(r + β b² x), and its feedback.
func (m mode) solve(beta float64) (x, f float64) {
	if m.b == 0 {
		return m.q / (1 - beta*m.a*m.a), 0
	}
	reach := beta * m.b * m.b
	half := (m.q*reach + m.r*(beta*m.a*m.a-1)) / 2
	x = (half + math.Sqrt(half*half+reach*m.q*m.r)) / reach
	return x, beta * m.a * m.b * x / (m.r + reach*x)
}

// join returns scalar problems side by side, the first few of them controlled.
func join(beta float64, controls int, modes []mode) Problem {
	n := len(modes)
	p := Problem{
		A: mat.NewDense(n, n, nil),
		B: mat.NewDense(n, controls, nil),
		Q: mat.NewDense(n, n, nil),
		R: mat.NewDense(controls, controls, nil),
		X: mat.NewDense(n, n, nil),
		F: mat.NewDense(controls, n, nil),
	}
	for i, scalar := range modes {
		value, feedback := scalar.solve(beta)
		p.A.Set(i, i, scalar.a)
		p.Q.Set(i, i, scalar.q)
		p.X.Set(i, i, value)
		if i < controls {
			p.B.Set(i, i, scalar.b)
			p.R.Set(i, i, scalar.r)
			p.F.Set(i, i, feedback)
		}
	}
	return p
}

// disguise joins scalar problems, and changes variables to z = T x and w = u + M x. That makes
// A full, B not square and N not zero, without which a misplaced transpose would go unseen.
func disguise(name string, beta float64, controls int, mixing float64, modes ...mode) Problem {
	plain := join(beta, controls, modes)
	// The sines and cosines are only numbers without a pattern.
	t := mat.NewDense(len(modes), len(modes), nil)
	t.Apply(func(i, j int, _ float64) float64 {
		if i == j {
			return 1
		}
		return mixing * math.Sin(float64(1+i+3*j))
	}, t)
	m := mat.NewDense(controls, len(modes), nil)
	m.Apply(func(i, j int, _ float64) float64 { return mixing * math.Cos(float64(2*i+j)) }, m)
	back := new(mat.Dense)
	if err := back.Inverse(t); err != nil {
		panic(err) // T is diagonally dominant
	}
	return Problem{
		Name:     name,
		Discount: beta,
		A:        product(back, sum(product(plain.A, t), product(plain.B, m))),
		B:        product(back, plain.B),
		Q:        sum(product(t.T(), plain.Q, t), product(m.T(), plain.R, m)),
		R:        plain.R,
		N:        product(m.T(), plain.R),
		X:        product(t.T(), plain.X, t),
		F:        sum(product(plain.F, t), m),
	}
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func sum(a, b mat.Matrix) *mat.Dense {
	var s mat.Dense
	s.Add(a, b)
	return &s
}

// Finite returns X and F for the first of this many periods, when the last state is
// worth x'x.
//
// The gap Δ to the stabilising X obeys Δ = K'Δ⁺(I + G Δ⁺)⁻¹K, with the stationary
// closed loop K and G = β B (R + β B'X B)⁻¹B'. Over n periods that sums to
// Δ = Kⁿ'Δ₀(I + W Δ₀)⁻¹Kⁿ, with the Gramian W = Σ Kⁱ G Kⁱ'.
func (p Problem) Finite(periods int) (x, f *mat.Dense, err error) {
	n, _ := p.A.Dims()
	var a, b, loop, response, gap, spread mat.Dense
	a.Scale(math.Sqrt(p.Discount), p.A)
	b.Scale(math.Sqrt(p.Discount), p.B)
	loop.Sub(&a, product(&b, p.F))
	if err := response.Solve(sum(product(b.T(), p.X, &b), p.R), b.T()); err != nil {
		return nil, nil, err
	}
	identity := mat.NewDense(n, n, nil)
	for i := range n {
		identity.Set(i, i, 1)
	}
	gap.Sub(identity, p.X)
	power := identity
	gramian := mat.NewDense(n, n, nil)
	var next *mat.Dense // the second period's X, to which F responds
	for i := 0; i <= periods; i++ {
		if i >= periods-1 {
			if err := spread.Solve(sum(product(gramian, &gap), identity), power); err != nil {
				return nil, nil, err
			}
			next = x
			x = sum(product(power.T(), &gap, &spread), p.X)
		}
		gramian = sum(gramian, product(power, &b, &response, power.T()))
		power = product(&loop, power)
	}
	curvature := sum(product(b.T(), next, &b), p.R)
	slope := sum(product(b.T(), next, &a), p.N.T())
	f = new(mat.Dense)
	err = f.Solve(curvature, slope)
	return x, f, err
}
