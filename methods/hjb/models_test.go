package hjb_test

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/hjb"
)

// A model is a problem with its true value.
type model struct {
	hjb.Problem
	name  string
	value func(y []float64) float64
}

// A point is an hjb.Point made of functions.
type point struct {
	drift      func(drift, u []float64)
	cost       func(u []float64) float64
	control    func(u, gradient []float64)
	covariance mat.Symmetric
}

func (p point) Drift(drift, u []float64)      { p.drift(drift, u) }
func (p point) Cost(u []float64) float64      { return p.cost(u) }
func (p point) Control(u, gradient []float64) { p.control(u, gradient) }
func (p point) Covariance() mat.Symmetric     { return p.covariance }

func uniform(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

// saver consumes up to a limit out of an income, with the risk aversion gamma.
func saver(income, variance, gamma, limit float64) point {
	return point{
		drift: func(drift, c []float64) { drift[0] = income - c[0] },
		cost:  func(c []float64) float64 { return math.Pow(c[0], 1-gamma) / (gamma - 1) },
		control: func(c, gradient []float64) {
			c[0] = limit
			if gradient[0] < 0 {
				c[0] = min(limit, math.Pow(-gradient[0], -1/gamma))
			}
		},
		covariance: mat.NewSymDense(1, []float64{variance}),
	}
}

// ramsey has dk = (k^α - δk - c) dt, with the δ at which the saving rate is the constant 1/γ.
// The box and the limit on consumption are multiples of their steady states.
func ramsey(alpha, gamma, rho, low, high, limit float64) model {
	delta := rho / (alpha*gamma - 1)
	steady := math.Pow(gamma*delta, 1/(alpha-1))
	consumed := 1 - 1/gamma
	return model{
		name: fmt.Sprintf("ramsey(%.4g, %.4g, %.4g, %.4g, %.4g, %.4g)", alpha, gamma, rho, low, high, limit),
		Problem: hjb.Problem{
			Discount: rho, Min: []float64{low * steady}, Max: []float64{high * steady}, Controls: 1,
			At: func(k []float64) hjb.Point {
				return saver(math.Pow(k[0], alpha)-delta*k[0], 0, gamma, limit*consumed*math.Pow(steady, alpha))
			},
		},
		value: func(k []float64) float64 {
			return math.Pow(consumed, -gamma) * math.Pow(k[0], 1-alpha*gamma) / (alpha*gamma - 1)
		},
	}
}

// randomRamsey has a box around the steady state, and a limit that does not bind.
func randomRamsey(rng *rand.Rand, rho float64) model {
	limit := []float64{10, 1e3, 1e9, math.Inf(1)}[rng.IntN(4)]
	alpha := uniform(rng, 0.3, 0.8)
	gamma := uniform(rng, 1.2, 2.5) / alpha
	return ramsey(alpha, gamma, rho, uniform(rng, 0.2, 0.9), uniform(rng, 1.1, 2.5), limit)
}

// merton has dw = (growth w - c) dt + σ w dz, and consumes a fixed share of wealth.
func merton(growth, sigma, gamma, rho, low, high float64) model {
	share := (rho + (gamma-1)*(growth-gamma*sigma*sigma/2)) / gamma
	return model{
		name: fmt.Sprintf("merton(%.4g, %.4g, %.4g, %.4g, %.4g, %.4g)", growth, sigma, gamma, rho, low, high),
		Problem: hjb.Problem{
			Discount: rho, Min: []float64{low}, Max: []float64{high}, Controls: 1,
			At: func(w []float64) hjb.Point { return saver(growth*w[0], sigma*sigma*w[0]*w[0], gamma, high) },
		},
		value: func(w []float64) float64 { return math.Pow(share, -gamma) * math.Pow(w[0], 1-gamma) / (gamma - 1) },
	}
}

// linear has dy = (Ay + Bu) dt + noise and the cost y'y + u'u. Its value is y'Xy + trace(XΣ)/ρ.
func linear(a, b *mat.Dense, covariance *mat.SymDense, rho float64, low, high []float64) model {
	d, controls := b.Dims()
	x := riccati(a, b, rho)
	var spread mat.Dense
	spread.Mul(x, covariance)
	at := func(y []float64) hjb.Point {
		return point{
			drift: func(drift, u []float64) {
				for i := range drift {
					drift[i] = floats.Dot(a.RawRowView(i), y) + floats.Dot(b.RawRowView(i), u)
				}
			},
			cost: func(u []float64) float64 { return floats.Dot(y, y) + floats.Dot(u, u) },
			control: func(u, gradient []float64) {
				clear(u)
				for i, g := range gradient {
					floats.AddScaled(u, -g/2, b.RawRowView(i))
				}
			},
			covariance: covariance,
		}
	}
	return model{
		name: fmt.Sprintf("linear(A %.3g, B %.3g, Σ %.3g, ρ %.3g, %.3g to %.3g)",
			a.RawMatrix().Data, b.RawMatrix().Data, covariance.At(0, 0), rho, low, high),
		Problem: hjb.Problem{Discount: rho, Min: low, Max: high, Controls: controls, At: at},
		value: func(y []float64) float64 {
			v := mat.NewVecDense(d, y)
			return mat.Inner(v, x, v) + spread.Trace()/rho
		},
	}
}

// riccati integrates the Riccati equation backward in time until it rests.
func riccati(a, b *mat.Dense, rho float64) *mat.Dense {
	d, _ := a.Dims()
	x := mat.NewDense(d, d, nil)
	var xa, xb, change mat.Dense
	for range 1_000_000 {
		xa.Mul(x, a)
		xb.Mul(x, b)
		change.Mul(&xb, xb.T())
		change.Apply(func(i, j int, squared float64) float64 {
			sum := xa.At(i, j) + xa.At(j, i) - squared - rho*x.At(i, j)
			if i == j {
				sum++
			}
			return 0.02 * sum
		}, &change)
		x.Add(x, &change)
		if change.Norm(1) < 1e-15*x.Norm(1) {
			break
		}
	}
	return x
}

func diagonal(d int, entry float64) *mat.SymDense {
	m := mat.NewSymDense(d, nil)
	for i := range d {
		m.SetSym(i, i, entry)
	}
	return m
}

// randomLinear is stable or not, on a box around the origin. With fewer controls than states, each
// of the first states is driven by the next.
func randomLinear(rng *rand.Rand, d, controls int, sigma float64) model {
	a, b := mat.NewDense(d, d, nil), mat.NewDense(d, controls, nil)
	low, high := make([]float64, d), make([]float64, d)
	for i := range d {
		for j := range d {
			a.Set(i, j, uniform(rng, -0.2, 0.2))
		}
		a.Set(i, i, uniform(rng, -1, 1))
		if i < d-controls {
			a.Set(i, i+1, 1)
		} else {
			b.Set(i, i-(d-controls), uniform(rng, 0.5, 2))
		}
		low[i], high[i] = -uniform(rng, 0.3, 2), uniform(rng, 0.3, 2)
	}
	return linear(a, b, diagonal(d, sigma*sigma), logUniform(rng, 0.02, 0.2), low, high)
}

// bowl has dy = (decay y + u) dt + σ dz, and the cost that makes cosh(y) + sin(y)/2 - y/2 its value.
func bowl(decay, sigma, rho, low, high float64) model {
	value := func(y []float64) float64 { return math.Cosh(y[0]) + math.Sin(y[0])/2 - y[0]/2 }
	at := func(state []float64) hjb.Point {
		y := state[0]
		slope := math.Sinh(y) + math.Cos(y)/2 - 0.5
		bend := math.Cosh(y) - math.Sin(y)/2
		running := rho*value(state) - decay*y*slope + slope*slope/2 - sigma*sigma*bend/2
		return point{
			drift:      func(drift, u []float64) { drift[0] = decay*y + u[0] },
			cost:       func(u []float64) float64 { return running + u[0]*u[0]/2 },
			control:    func(u, gradient []float64) { u[0] = -gradient[0] },
			covariance: diagonal(1, sigma*sigma),
		}
	}
	return model{
		name:    fmt.Sprintf("bowl(%.4g, %.4g, %.4g, %.4g, %.4g)", decay, sigma, rho, low, high),
		Problem: hjb.Problem{Discount: rho, Min: []float64{low}, Max: []float64{high}, Controls: 1, At: at},
		value:   value,
	}
}

// bang has dy = u dt with |u| at most this speed, and the cost y². It heads for zero at full speed.
func bang(speed, rho, low, high float64) model {
	at := func(y []float64) hjb.Point {
		return point{
			drift:      func(drift, u []float64) { drift[0] = u[0] },
			cost:       func([]float64) float64 { return y[0] * y[0] },
			control:    func(u, gradient []float64) { u[0] = -math.Copysign(speed, gradient[0]) },
			covariance: diagonal(1, 0),
		}
	}
	return model{
		name:    fmt.Sprintf("bang(%.4g, %.4g, %.4g, %.4g)", speed, rho, low, high),
		Problem: hjb.Problem{Discount: rho, Min: []float64{low}, Max: []float64{high}, Controls: 1, At: at},
		value: func(y []float64) float64 {
			t := rho * math.Abs(y[0]) / speed
			return speed * speed / (rho * rho * rho) * (t*t - 2*t - 2*math.Expm1(-t))
		},
	}
}

// product puts models with one state, one control and one discount rate side by side.
func product(parts ...model) model {
	m := model{Problem: hjb.Problem{Discount: parts[0].Discount, Controls: len(parts)}}
	for _, part := range parts {
		m.name += part.name + " "
		m.Min = append(m.Min, part.Min...)
		m.Max = append(m.Max, part.Max...)
	}
	m.value = func(y []float64) (sum float64) {
		for i, part := range parts {
			sum += part.value(y[i : i+1])
		}
		return sum
	}
	m.At = func(y []float64) hjb.Point {
		points := make([]hjb.Point, len(parts))
		covariance := diagonal(len(parts), 0)
		for i, part := range parts {
			points[i] = part.At(y[i : i+1])
			covariance.SetSym(i, i, points[i].Covariance().At(0, 0))
		}
		return point{
			drift: func(drift, u []float64) {
				for i, p := range points {
					p.Drift(drift[i:i+1], u[i:i+1])
				}
			},
			cost: func(u []float64) (sum float64) {
				for i, p := range points {
					sum += p.Cost(u[i : i+1])
				}
				return sum
			},
			control: func(u, gradient []float64) {
				for i, p := range points {
					p.Control(u[i:i+1], gradient[i:i+1])
				}
			},
			covariance: covariance,
		}
	}
	return m
}

// rescaled multiplies the costs, the controls and each state by a factor.
func (m model) rescaled(cost, control float64, state []float64) model {
	original := func(y []float64) []float64 { return floats.DivTo(make([]float64, len(y)), y, state) }
	plain := func(u []float64) []float64 { return floats.ScaleTo(make([]float64, len(u)), 1/control, u) }
	s := m
	s.name = fmt.Sprintf("%s with costs × %.3g, controls × %.3g and states × %.3g", m.name, cost, control, state)
	s.Min = floats.MulTo(make([]float64, len(state)), m.Min, state)
	s.Max = floats.MulTo(make([]float64, len(state)), m.Max, state)
	s.value = func(y []float64) float64 { return cost * m.value(original(y)) }
	s.At = func(y []float64) hjb.Point {
		p := m.At(original(y))
		covariance := diagonal(len(y), 0)
		for i := range y {
			for j := range i + 1 {
				covariance.SetSym(i, j, p.Covariance().At(i, j)*state[i]*state[j])
			}
		}
		return point{
			drift: func(drift, u []float64) {
				p.Drift(drift, plain(u))
				floats.Mul(drift, state)
			},
			cost: func(u []float64) float64 { return cost * p.Cost(plain(u)) },
			control: func(u, gradient []float64) {
				slopes := floats.MulTo(make([]float64, len(y)), gradient, state)
				floats.Scale(1/cost, slopes)
				p.Control(u, slopes)
				floats.Scale(control, u)
			},
			covariance: covariance,
		}
	}
	return s
}

// altered changes the model's point in every state.
func (m model) altered(change func(y []float64, p *point)) model {
	at := m.At
	m.At = func(y []float64) hjb.Point {
		p := at(y).(point)
		change(y, &p)
		return p
	}
	return m
}

// perTime measures time in a unit that is this many times as long. The value stays as it is.
func (m model) perTime(unit float64) model {
	m.name = fmt.Sprintf("%s with rates × %.3g", m.name, unit)
	m.Discount *= unit
	return m.altered(func(_ []float64, p *point) {
		old := *p
		p.drift = func(drift, u []float64) {
			old.drift(drift, u)
			floats.Scale(unit, drift)
		}
		p.cost = func(u []float64) float64 { return unit * old.cost(u) }
		covariance := diagonal(len(m.Min), 0)
		covariance.ScaleSym(unit, old.covariance)
		p.covariance = covariance
	})
}
