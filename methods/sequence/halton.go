package sequence

// Halton is the [Generator] whose axis k reverses the digits of the point's
// number in the k-th prime base (Halton 1960).
func Halton(dim, n int) ([][]float64, error) {
	points, err := allocate(dim, n)
	if err != nil {
		return nil, err
	}
	base := 1
	for axis := range dim {
		base = primeFrom(base + 1)
		for i, point := range points {
			reversed, scale := 0, 1
			for rest := i + 1; rest > 0; rest /= base {
				reversed = reversed*base + rest%base
				scale *= base
			}
			point[axis] = float64(reversed) / float64(scale)
		}
	}
	return points, nil
}
