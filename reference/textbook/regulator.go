package textbook

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/reference/internal/table"
)

// regulator solves Riccati's equation, Q + A'P + P A - P B R⁻¹B'P = rate*P, for the value x'P x + constant.
// A is stable, so Newton's method from 0 finds the right root (Kleinman 1968). The pumps' bounds are too far to matter.
func regulator() (Table, error) {
	const rate, n = 0.1, 4
	a := mat.NewDense(n, n, []float64{
		-0.4, 0, 0.3, 0,
		0, -0.3, 0, 0.2,
		0, 0, -0.6, 0,
		0, 0, 0, -0.7,
	})
	b := mat.NewDense(n, 2, []float64{
		1, 0,
		0, 1,
		0, 0.2,
		0.2, 0,
	})
	q := mat.NewDiagDense(n, []float64{1, 1, 0.5, 0.5})
	inverseR := mat.NewDiagDense(2, []float64{1 / 0.3, 1 / 0.2})
	volatility := []float64{0.1, 0.1, 0.05, 0}

	entries := make([]float64, n*n)
	err := newton(func(r, x []float64) {
		p := mat.NewDense(n, n, x)
		var left, right, pumped mat.Dense
		left.Mul(a.T(), p)
		right.Mul(p, a)
		pumped.Product(p, b, inverseR, b.T(), p)
		for i := range n {
			for j := range n {
				r[i*n+j] = q.At(i, j) + left.At(i, j) + right.At(i, j) - pumped.At(i, j) - rate*p.At(i, j)
			}
		}
	}, entries)
	if err != nil {
		return Table{}, err
	}
	p := mat.NewDense(n, n, entries)
	constant := 0.0
	for i, v := range volatility {
		constant += v * v * p.At(i, i) / rate
	}

	out := table.New("x1,x2,x3,x4,u1,u2,value")
	for _, point := range table.Product([]float64{-1, 0.3}, []float64{0, 0.8}, []float64{-0.5, 1}, []float64{0.4}) {
		x := mat.NewVecDense(n, point)
		var u mat.Dense
		u.Product(inverseR, b.T(), p, x)
		answer := []float64{-u.At(0, 0), -u.At(1, 0), mat.Inner(x, p, x) + constant}
		table.Append(&out, slices.Concat(point, answer)...)
	}
	return out, nil
}
