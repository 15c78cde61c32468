package optim

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// ordinary bounds the sizes of variable, above and below 1, that the active-set method takes as
// they are. Its lengths and angles mix the variables, so others must first be given a unit.
const ordinary = 1 << 10

// unitFor returns a unit for a variable of this size. A power of two loses no digit.
func unitFor(size float64) float64 {
	if size == 0 || math.IsInf(size, 0) || 1.0/ordinary <= size && size <= ordinary {
		return 1
	}
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, exponent)
}

// units returns a unit for each variable, or nil if all are of ordinary size. The size is the
// width of the bounds, or what the constraints suggest if that is less.
func (p Program) units() []float64 {
	var units []float64
	// Most wide variables have no limit at all, and share these.
	besideUnlimited := p.otherTerms(math.Inf(1))
	for j, lower := range p.Lower {
		size := p.Upper[j] - lower
		if math.IsInf(size, 1) {
			size = p.suggestedSize(j, besideUnlimited)
		} else if size > ordinary {
			size = min(size, p.suggestedSize(j, p.otherTerms(size)))
		}
		unit := unitFor(size)
		if unit == 1 {
			continue
		}
		if units == nil {
			units = slices.Repeat([]float64{1}, len(p.Lower))
		}
		units[j] = unit
	}
	return units
}

// suggestedSize returns the size at which a variable can match the other terms of its
// constraints, or infinity if they do not say. One ordinary size settles the matter.
func (p Program) suggestedSize(j int, others []float64) float64 {
	least, most := math.Inf(1), 0.0
	for i, c := range p.Constraints {
		if c.Row[j] == 0 || others[i] == 0 {
			continue
		}
		size := others[i] / math.Abs(c.Row[j])
		if unitFor(size) == 1 {
			return size
		}
		least, most = min(least, size), max(most, size)
	}
	switch {
	case least > 1:
		return least
	case most < 1:
		return most
	}
	return 1
}

// otherTerms returns, by constraint, the size of its bound and of its terms in variables whose
// bounds are narrower than width.
func (p Program) otherTerms(width float64) []float64 {
	sizes := make([]float64, len(p.Constraints))
	for i, c := range p.Constraints {
		sizes[i] = math.Abs(c.Bound)
	}
	for k, lower := range p.Lower {
		own := p.Upper[k] - lower
		if own >= width {
			continue
		}
		for i, c := range p.Constraints {
			sizes[i] += math.Abs(c.Row[k]) * own
		}
	}
	return sizes
}

// unitsNear returns units for going on from x.
func (p Program) unitsNear(x []float64) []float64 {
	units := make([]float64, len(x))
	Box{Lower: p.Lower, Upper: p.Upper}.spans(units, x)
	for j, span := range units {
		units[j] = unitFor(span)
	}
	return units
}

// solveIn is solve with the variables measured in these units.
func (p Program) solveIn(ctx context.Context, units, x []float64, limit int) (s Solution, proven bool, err error) {
	if units == nil {
		return p.solve(ctx, x, limit)
	}
	floats.Div(x, units)
	s, proven, err = p.in(units).solve(ctx, x, limit)
	if err != nil {
		return Solution{}, false, err
	}
	floats.Mul(s.X, units)
	if s.BoundMultipliers != nil {
		floats.Div(s.BoundMultipliers, units)
	}
	return s, proven, nil
}

// in returns the programme with its variables measured in these units.
func (p Program) in(units []float64) Program {
	vector := func() []float64 { return make([]float64, len(units)) }
	scaled := Program{
		Curved: p.Curved,
		Linear: floats.MulTo(vector(), p.Linear, units),
		Lower:  floats.DivTo(vector(), p.Lower, units),
		Upper:  floats.DivTo(vector(), p.Upper, units),
	}
	for _, c := range p.Constraints {
		c.Row = floats.MulTo(vector(), c.Row, units)
		scaled.Constraints = append(scaled.Constraints, c)
	}
	if p.Smooth != nil {
		x := make([]float64, p.Curved)
		scaled.Smooth = func(shares, grad []float64) float64 {
			value := p.Smooth(floats.MulTo(x, shares, units[:p.Curved]), grad)
			floats.Mul(grad, units[:p.Curved])
			return value
		}
	}
	return scaled
}
