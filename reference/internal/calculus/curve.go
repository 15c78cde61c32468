package calculus

// binomials are the barycentric weights of eight equally spaced points.
var binomials = [...]float64{1, -7, 21, -35, 35, -21, 7, -1}

// A Curve is a smooth function, known at equally spaced points.
type Curve struct {
	lo, step float64
	values   []float64
}

// Tabulate samples f at the ends of equal intervals of [lo, hi], of which there must be at least seven.
func Tabulate(f func(float64) float64, lo, hi float64, intervals int) Curve {
	c := Curve{lo: lo, step: (hi - lo) / float64(intervals)}
	for i := range intervals + 1 {
		c.values = append(c.values, f(lo+float64(i)*c.step))
	}
	return c
}

// At evaluates the polynomial through the eight nearest points. Above the last, it follows the last chord.
func (c Curve) At(x float64) float64 {
	position := (x - c.lo) / c.step
	last := len(c.values) - 1
	if position >= float64(last) {
		return c.values[last] + (position-float64(last))*(c.values[last]-c.values[last-1])
	}
	first := int(position) + 1 - len(binomials)/2
	first = max(0, min(first, len(c.values)-len(binomials)))
	var sum, total float64
	for k, binomial := range binomials {
		distance := position - float64(first+k)
		if distance == 0 {
			return c.values[first+k]
		}
		weight := binomial / distance
		sum += weight * c.values[first+k]
		total += weight
	}
	return sum / total
}
