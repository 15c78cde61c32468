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
		disguise("cross-term", 0.95, 2, 0.3, mode{1.2, 1, 1, 2}, mode{0.7, 0.5, 3, 1}, mode{0.9, 0, 1, 1}, mode{-0.4, 0, 2, 1}),
		// Two problems of the DAREX collection, as the tests of SciPy number them.
		{
			"darex-1", 1, matrix(2, 4, 3, -4.5, -3.5), matrix(2, 1, -1), matrix(2, 9, 6, 6, 4), matrix(1, 1), matrix(2, 0, 0),
			matrix(2, 9*golden, 6*golden, 6*golden, 4*golden), matrix(1, 3/golden, 2/golden),
		},
		{
			"darex-3", 1, matrix(2, 2, -1, 1, 0), matrix(2, 1, 0), matrix(2, 0, 0, 0, 1), matrix(1, 0), matrix(2, 0, 0),
			matrix(2, 1, 0, 0, 1), matrix(1, 2, -1),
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

// disguise joins scalar problems, the first few of them controlled, and changes
// variables to z = T x and w = u + M x. That makes A full, B not square and N not
// zero, without which a misplaced transpose would go unseen.
func disguise(name string, beta float64, controls int, mixing float64, modes ...mode) Problem {
	n := len(modes)
	square := func() *mat.Dense { return mat.NewDense(n, n, nil) }
	a, q, x, t := square(), square(), square(), square()
	b, r := mat.NewDense(n, controls, nil), mat.NewDense(controls, controls, nil)
	f, m := mat.NewDense(controls, n, nil), mat.NewDense(controls, n, nil)
	for i, scalar := range modes {
		value, feedback := scalar.solve(beta)
		a.Set(i, i, scalar.a)
		q.Set(i, i, scalar.q)
		x.Set(i, i, value)
		if i < controls {
			b.Set(i, i, scalar.b)
			r.Set(i, i, scalar.r)
			f.Set(i, i, feedback)
		}
	}
	t.Apply(func(i, j int, _ float64) float64 {
		if i == j {
			return 1
		}
		return mixing * math.Sin(float64(1+i+3*j))
	}, t)
	m.Apply(func(i, j int, _ float64) float64 { return mixing * math.Cos(float64(2*i+j)) }, m)
	back := square()
	if err := back.Inverse(t); err != nil {
		panic(err) // T is diagonally dominant
	}
	return Problem{
		name, beta, product(back, sum(product(a, t), product(b, m))), product(back, b),
		sum(product(t.T(), q, t), product(m.T(), r, m)), r, product(m.T(), r),
		product(t.T(), x, t), sum(product(f, t), m),
	}
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func sum(a, b *mat.Dense) *mat.Dense {
	a.Add(a, b)
	return a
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
	identity.Pow(identity, 0)
	gap.Sub(identity, p.X)
	power, gramian := identity, mat.NewDense(n, n, nil)
	var next *mat.Dense
	for i := 0; i <= periods; i++ {
		if i >= periods-1 {
			if err := spread.Solve(sum(product(gramian, &gap), identity), power); err != nil {
				return nil, nil, err
			}
			next, x = x, sum(product(power.T(), &gap, &spread), p.X)
		}
		gramian, power = sum(gramian, product(power, &b, &response, power.T())), product(&loop, power)
	}
	f = new(mat.Dense)
	return x, f, f.Solve(sum(product(b.T(), next, &b), p.R), sum(product(b.T(), next, &a), mat.DenseCopyOf(p.N.T())))
}
