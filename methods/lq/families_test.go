package lq_test

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/lq"
)

func table(rows, columns int, entry func(i, j int) float64) *mat.Dense {
	m := mat.NewDense(rows, columns, nil)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	return m
}

func diagonal(entries ...float64) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(len(entries), entries))
}

func identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

func times(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

func plus(a, b mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Add(a, b)
	return &m
}

func normal(rng *rand.Rand, rows, columns int, deviation float64) *mat.Dense {
	return table(rows, columns, func(int, int) float64 { return deviation * rng.NormFloat64() })
}

// magnitude returns 10^k, for k uniform in an interval.
func magnitude(rng *rand.Rand, least, most float64) float64 {
	return math.Pow(10, least+(most-least)*rng.Float64())
}

// A draft is a problem whose matrices can be edited.
type draft struct {
	a, b, q, r, n *mat.Dense
	discount      float64
}

func (d draft) problem() lq.Problem {
	return lq.Problem{A: d.a, B: d.b, Q: d.q, R: d.r, N: d.n, Discount: d.discount}
}

// ordinary returns a problem with full A and B, and unit costs.
func ordinary(rng *rand.Rand, states, controls int) draft {
	return draft{
		a:        normal(rng, states, states, 1/math.Sqrt(float64(states))),
		b:        normal(rng, states, controls, 1),
		q:        identity(states),
		r:        identity(controls),
		n:        mat.NewDense(states, controls, nil),
		discount: 1,
	}
}

// chain returns integrators in a row, with the cost on the first and the control on the last.
func chain(states int, step float64) draft {
	d := draft{
		a:        identity(states),
		b:        mat.NewDense(states, 1, nil),
		q:        mat.NewDense(states, states, nil),
		r:        identity(1),
		n:        mat.NewDense(states, 1, nil),
		discount: 1,
	}
	for i := 1; i < states; i++ {
		d.a.Set(i-1, i, step)
	}
	d.b.Set(states-1, 0, step)
	d.q.Set(0, 0, 1)
	return d
}

// rotated returns the problem in a random orthogonal basis.
func (d draft) rotated(rng *rand.Rand) draft {
	states, _ := d.b.Dims()
	var qr mat.QR
	var turn mat.Dense
	qr.Factorize(normal(rng, states, states, 1))
	qr.QTo(&turn)
	d.a = times(turn.T(), d.a, &turn)
	d.b = times(turn.T(), d.b)
	d.q = times(turn.T(), d.q, &turn)
	d.n = times(turn.T(), d.n)
	return d
}

// crossed adds M x to the control, which makes a cross term and leaves X as it was.
func (d draft) crossed(rng *rand.Rand) draft {
	states, controls := d.b.Dims()
	m := normal(rng, controls, states, 0.5)
	d.a = plus(d.a, times(d.b, m))
	d.q = plus(d.q, times(m.T(), d.r, m))
	d.n = times(m.T(), d.r)
	return d
}

// discounted leaves √β A and √β B as they were.
func (d draft) discounted(discount float64) draft {
	var a, b mat.Dense
	a.Scale(1/math.Sqrt(discount), d.a)
	b.Scale(1/math.Sqrt(discount), d.b)
	d.a = &a
	d.b = &b
	d.discount = discount
	return d
}

// withFreeModes makes the first states follow a block of A, cost nothing, and move no others.
func (d draft) withFreeModes(block *mat.Dense) draft {
	states, _ := d.b.Dims()
	free, _ := block.Dims()
	for j := range free {
		d.a.SetCol(j, make([]float64, states))
		d.q.Set(j, j, 0)
	}
	d.a.Slice(0, free, 0, free).(*mat.Dense).Copy(block)
	return d
}

// withUnreachedModes makes the first states follow a block of A, whatever the others and the controls do.
func (d draft) withUnreachedModes(block *mat.Dense) draft {
	states, controls := d.b.Dims()
	unreached, _ := block.Dims()
	for i := range unreached {
		d.a.SetRow(i, make([]float64, states))
		d.b.SetRow(i, make([]float64, controls))
	}
	d.a.Slice(0, unreached, 0, unreached).(*mat.Dense).Copy(block)
	return d
}

// inUnits returns the problem in which a state is S x, a control is C u, and the cost is multiplied.
func (d draft) inUnits(states, controls []float64, cost float64) draft {
	n, m := d.b.Dims()
	return draft{
		a:        table(n, n, func(i, j int) float64 { return d.a.At(i, j) * (states[i] / states[j]) }),
		b:        table(n, m, func(i, k int) float64 { return d.b.At(i, k) * states[i] / controls[k] }),
		q:        table(n, n, func(i, j int) float64 { return cost * d.q.At(i, j) / (states[i] * states[j]) }),
		r:        table(m, m, func(k, l int) float64 { return cost * d.r.At(k, l) / (controls[k] * controls[l]) }),
		n:        table(n, m, func(i, k int) float64 { return cost * d.n.At(i, k) / (states[i] * controls[k]) }),
		discount: d.discount,
	}
}

func randomUnits(rng *rand.Rand, count int) []float64 {
	units := make([]float64, count)
	for i := range units {
		units[i] = magnitude(rng, -8, 8)
	}
	return units
}

func (d draft) inRandomUnits(rng *rand.Rand) draft {
	states, controls := d.b.Dims()
	return d.inUnits(randomUnits(rng, states), randomUnits(rng, controls), magnitude(rng, -8, 8))
}

func small(rng *rand.Rand) draft { return ordinary(rng, 3+rng.IntN(3), 1+rng.IntN(3)) }

// families make hard problems that have a stabilising solution.
var families = map[string]func(rng *rand.Rand) draft{
	"cross term": func(rng *rand.Rand) draft { return small(rng).crossed(rng).discounted(0.95) },
	"penalty on a state": func(rng *rand.Rand) draft {
		d := small(rng)
		d.q.Set(0, 0, magnitude(rng, 8, 60))
		return d
	},
	"penalty on a state that the controls reach late": func(rng *rand.Rand) draft {
		d := small(rng)
		_, controls := d.b.Dims()
		d.b.SetRow(0, make([]float64, controls))
		d.q.Set(0, 0, magnitude(rng, 8, 60))
		return d
	},
	"penalty on a control": func(rng *rand.Rand) draft {
		d := small(rng)
		d.r.Set(0, 0, magnitude(rng, 8, 60))
		return d
	},
	"tiny cost on a state": func(rng *rand.Rand) draft {
		d := small(rng)
		d.q.Set(0, 0, magnitude(rng, -40, -8))
		return d
	},
	"cheap controls": func(rng *rand.Rand) draft {
		d := small(rng)
		d.r.Scale(magnitude(rng, -30, -8), d.r)
		return d
	},
	"singular R": func(rng *rand.Rand) draft {
		d := small(rng)
		d.r.Set(0, 0, 0)
		return d
	},
	"singular A": func(rng *rand.Rand) draft {
		d := small(rng)
		states, _ := d.b.Dims()
		d.a = times(normal(rng, states, 1, 1), normal(rng, 1, states, 1))
		return d
	},
	"zero Q": func(rng *rand.Rand) draft {
		d := small(rng)
		d.q.Zero()
		return d
	},
	"zero B": func(rng *rand.Rand) draft {
		d := ordinary(rng, 2, 1).withUnreachedModes(matrix(2, 1, 1, 0, 0.5))
		d.discount = 1 - magnitude(rng, -11, -1)
		return d
	},
	"indefinite cost": func(rng *rand.Rand) draft {
		// Adding x⁺'P x⁺ - x'P x to the cost takes P from X.
		d := small(rng)
		states, _ := d.b.Dims()
		var gain, loss mat.Dense
		gain.Scale(magnitude(rng, -1, 2), identity(states))
		loss.Scale(-1, &gain)
		d.q = plus(plus(d.q, &gain), times(d.a.T(), &loss, d.a))
		d.r = plus(d.r, times(d.b.T(), &loss, d.b))
		d.n = times(d.a.T(), &loss, d.b)
		return d
	},
	"integrators": func(rng *rand.Rand) draft {
		d := chain(1+rng.IntN(6), magnitude(rng, -6, 0))
		d.r.Set(0, 0, magnitude(rng, -8, 8))
		return d
	},
	"rotated integrators": func(rng *rand.Rand) draft {
		d := chain(2+rng.IntN(3), 1)
		d.r.Set(0, 0, magnitude(rng, 0, 16))
		return d.rotated(rng)
	},
	"weak control of an oscillation": func(rng *rand.Rand) draft {
		d := ordinary(rng, 3, 1)
		d.a = matrix(3, 0.6, 0.8, 0, -0.8, 0.6, 0, 0, 0, 0.5)
		d.b.Scale(magnitude(rng, -12, -1), d.b)
		return d.rotated(rng)
	},
	"nearly out of reach": func(rng *rand.Rand) draft {
		d := small(rng).withUnreachedModes(matrix(1, 1+magnitude(rng, -6, 0)))
		d.b.Set(0, 0, magnitude(rng, -10, -3))
		return d.rotated(rng)
	},
	"free and unstable": func(rng *rand.Rand) draft {
		root := 1 + magnitude(rng, -5, 0)
		return small(rng).withFreeModes(matrix(1, root)).crossed(rng).rotated(rng).discounted(0.9)
	},
	"free and stable": func(rng *rand.Rand) draft {
		root := 1 - magnitude(rng, -5, 0)
		return small(rng).withFreeModes(matrix(1, root)).crossed(rng).rotated(rng).discounted(0.9)
	},
	"fast growth": func(rng *rand.Rand) draft {
		d := small(rng)
		d.a.Scale(magnitude(rng, -1, 3), d.a)
		d.q.Set(0, 0, magnitude(rng, 0, 12))
		return d.crossed(rng).rotated(rng)
	},
	"sparse": func(rng *rand.Rand) draft {
		d := chain(5, 1)
		d.q.Set(2, 2, float64(rng.IntN(2)))
		for i := range 5 {
			d.a.Set(i, i, float64(rng.IntN(5))/2)
		}
		d.r.Set(0, 0, float64(rng.IntN(2)))
		return d
	},
}
