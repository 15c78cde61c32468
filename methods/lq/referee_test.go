package lq_test

import (
	"cmp"
	"math"
	"math/big"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/lq"
)

// The referee works with 360 digits, in the caller's units, and shares no code with the package.
const refereeBits = 1200

type exact [][]*big.Float

func number(v float64) *big.Float { return big.NewFloat(v).SetPrec(refereeBits) }

func fill(rows, columns int, entry func(i, j int) *big.Float) exact {
	m := make(exact, rows)
	for i := range m {
		for j := range columns {
			m[i] = append(m[i], entry(i, j))
		}
	}
	return m
}

func exactly(m mat.Matrix) exact {
	rows, columns := m.Dims()
	return fill(rows, columns, func(i, j int) *big.Float { return number(m.At(i, j)) })
}

func (m exact) rounded() *mat.Dense {
	return table(len(m), len(m[0]), func(i, j int) float64 {
		v, _ := m[i][j].Float64()
		return v
	})
}

func (m exact) t() exact {
	return fill(len(m[0]), len(m), func(i, j int) *big.Float { return m[j][i] })
}

func (m exact) scale(factor *big.Float) exact {
	return fill(len(m), len(m[0]), func(i, j int) *big.Float { return number(0).Mul(factor, m[i][j]) })
}

func (m exact) plus(b exact) exact {
	return fill(len(m), len(m[0]), func(i, j int) *big.Float { return number(0).Add(m[i][j], b[i][j]) })
}

func (m exact) minus(b exact) exact { return m.plus(b.scale(number(-1))) }

func (m exact) symmetric() exact { return m.plus(m.t()).scale(number(0.5)) }

func (m exact) times(b exact) exact {
	term := number(0)
	return fill(len(m), len(b[0]), func(i, j int) *big.Float {
		total := number(0)
		for k := range b {
			total.Add(total, term.Mul(m[i][k], b[k][j]))
		}
		if total.MantExp(nil) < -4*refereeBits {
			return number(0) // math/big is very slow to add numbers so far apart
		}
		return total
	})
}

// into returns m⁻¹b.
func (m exact) into(b exact) exact {
	n := len(m)
	work := fill(n, n+len(b[0]), func(i, j int) *big.Float {
		if j < n {
			return number(0).Set(m[i][j])
		}
		return number(0).Set(b[i][j-n])
	})
	for k := range n {
		for i := k + 1; i < n; i++ {
			if number(0).Abs(work[i][k]).Cmp(number(0).Abs(work[k][k])) > 0 {
				work[i], work[k] = work[k], work[i]
			}
		}
		for i := range n {
			if i == k {
				continue
			}
			ratio := number(0).Quo(work[i][k], work[k][k])
			for j, v := range work[k] {
				work[i][j].Sub(work[i][j], number(0).Mul(ratio, v))
			}
		}
	}
	return fill(n, len(b[0]), func(i, j int) *big.Float { return number(0).Quo(work[i][n+j], work[i][i]) })
}

// An exactProblem has √β folded into A and B.
type exactProblem struct{ a, b, q, r, n exact }

func exactProblemOf(p lq.Problem) exactProblem {
	states, controls := p.B.Dims()
	if p.N == nil {
		p.N = mat.NewDense(states, controls, nil)
	}
	root := number(0).Sqrt(number(cmp.Or(p.Discount, 1)))
	return exactProblem{
		a: exactly(p.A).scale(root),
		b: exactly(p.B).scale(root),
		q: exactly(p.Q).symmetric(),
		r: exactly(p.R).symmetric(),
		n: exactly(p.N),
	}
}

// step is the Riccati recursion, as the package comment writes it.
func (p exactProblem) step(x exact) (next, f, curvature exact) {
	curvature = p.r.plus(p.b.t().times(x).times(p.b))
	slope := p.b.t().times(x).times(p.a).plus(p.n.t())
	f = curvature.into(slope)
	return p.q.plus(p.a.t().times(x).times(p.a)).minus(slope.t().times(f)), f, curvature
}

// A truth is a solution, with the curvature that gives F its scale.
type truth struct{ x, f, curvature *mat.Dense }

// referee returns the stabilising solution. It finds it by doubling, and confirms it by the recursion.
func referee(t *testing.T, problem lq.Problem) truth {
	t.Helper()
	p := exactProblemOf(problem)
	one := exactly(identity(len(p.a)))
	next, f, curvature := p.step(one)
	a := p.a.minus(p.b.times(f))
	g := p.b.times(curvature.into(p.b.t()))
	h := next.minus(one)
	for steps := 0; mat.Norm(a.rounded(), 1) > 1e-120; steps++ {
		if steps == 200 {
			t.Fatal("the referee finds no stabilising solution")
		}
		join := one.plus(g.times(h)).into(one)
		g = g.plus(a.times(join).times(g).times(a.t()))
		h = h.plus(a.t().times(h).times(join).times(a))
		a = a.times(join).times(a)
	}
	x := h.plus(one)
	next, f, curvature = p.step(x)
	gap := mat.Norm(next.minus(x).rounded(), 1)
	if gap > 1e-80 {
		t.Fatalf("the referee's residual is %g", gap)
	}
	return truth{x.rounded(), f.rounded(), curvature.rounded()}
}

// distance returns a rule's error as [lq.Result.Error] defines it.
func (want truth) distance(got lq.Rule) float64 {
	const zero = 1e-60 // what the referee leaves of an exact zero
	controls, states := want.f.Dims()
	scale := func(i int) float64 { return math.Sqrt(math.Abs(want.x.At(i, i))) }
	worst := 0.0
	measure := func(got, want, scale float64) {
		gap := math.Abs(got - want)
		if !(gap <= zero) {
			worst = max(worst, gap/scale)
		}
	}
	for i := range states {
		for j := range states {
			x := want.x.At(i, j)
			measure(got.X.At(i, j), x, max(scale(i)*scale(j), math.Abs(x)))
		}
		for k := range controls {
			f := want.f.At(k, i)
			measure(got.F.At(k, i), f, math.Abs(f)+scale(i)/math.Sqrt(want.curvature.At(k, k)))
		}
	}
	return worst
}
