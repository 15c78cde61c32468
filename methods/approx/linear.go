package approx

// Linear interpolates levels with straight lines. It keeps monotone and
// concave data so, but has a kink at every node (Judd and Cai 2011).
type Linear struct{}

// Fit implements [Fitter].
func (Linear) Fit(d Data) (Function, error) {
	if err := d.checkLevels(); err != nil {
		return nil, err
	}
	pieces := make([]cubicPiece, len(d.X)-1)
	for i := range pieces {
		pieces[i] = cubicPiece{value: d.Value[i], slope: d.secant(i)}
	}
	return newSpline(d, d.X, pieces), nil
}
