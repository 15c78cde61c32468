package reiter

import "math"

// A Deviation gathers the paper's measures of error over a set of points. Each
// is a largest absolute error divided by a largest absolute true value.
type Deviation struct {
	value, gradient, hessian ratio
	control                  []ratio
	generator                float64 // the largest error in one term of the generator
}

type ratio struct{ err, size float64 }

func (r *ratio) add(got, want float64) {
	r.err = max(r.err, math.Abs(got-want))
	r.size = max(r.size, math.Abs(want))
}

// Add compares an estimate with the truth at p. Its derivatives may be nil.
func (d *Deviation) Add(p *Point, estimate Jet) {
	m := p.model
	exact := p.Exact()
	if d.control == nil {
		d.control = make([]ratio, m.Dim())
	}
	d.value.add(estimate.Value, exact.Value)
	for i, u := range estimate.Control {
		d.control[i].add(u, exact.Control[i])
	}
	for i, slope := range estimate.Gradient {
		d.gradient.add(slope, exact.Gradient[i])
		drift := m.decay[i]*p.x[i] + exact.Control[i]
		d.generator = max(d.generator, math.Abs((slope-exact.Gradient[i])*drift))
	}
	for i, row := range estimate.Hessian {
		for j := range row {
			d.hessian.add(row[j], exact.Hessian[i][j])
		}
		d.generator = max(d.generator, m.sigma*m.sigma*math.Abs(row[i]-exact.Hessian[i][i])/2)
	}
}

// Value returns the error of the value.
func (d *Deviation) Value() float64 { return d.value.err / d.value.size }

// Gradient returns the error of the first derivatives, taken together.
func (d *Deviation) Gradient() float64 { return d.gradient.err / d.gradient.size }

// Hessian returns the error of the second derivatives, taken together.
func (d *Deviation) Hessian() float64 { return d.hessian.err / d.hessian.size }

// Control returns the error of the worst control, each against its own size.
func (d *Deviation) Control() (worst float64) {
	for _, r := range d.control {
		worst = max(worst, r.err/r.size)
	}
	return worst
}

// Bound returns the paper's heuristic bound (25) on the error of the value,
// when the estimates were a method's fit of the exact values. Dividing by the
// largest value is inferred: the paper does not say how the column is scaled.
func (d *Deviation) Bound() float64 {
	return float64(len(d.control)) / Discount * d.generator / d.value.size
}

// Size returns the largest true value, by which [Deviation.Value] divides.
func (d *Deviation) Size() float64 { return d.value.size }
