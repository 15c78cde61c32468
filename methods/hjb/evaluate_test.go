package hjb_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/hjb"
)

// A hurried regulator has every rate multiplied by a pace, which leaves its value as it was.
type hurried struct {
	regulator
	pace float64
}

func (h hurried) Drift(drift, u []float64) {
	h.regulator.Drift(drift, u)
	floats.Scale(h.pace, drift)
}

func (h hurried) Cost(u []float64) float64 { return h.pace * h.regulator.Cost(u) }

func (h hurried) Covariance() mat.Symmetric {
	var scaled mat.SymDense
	scaled.ScaleSym(h.pace, h.regulator.Covariance())
	return &scaled
}

func TestStabilisedRegressionTakesRatesBeyondSinglePrecision(t *testing.T) {
	const correlation = 0.5
	for _, pace := range []float64{1e-50, 1, 1e50} {
		p := problem(correlation, 100)
		p.Discount *= pace
		p.At = func(y []float64) hjb.Point { return hurried{regulator{y, correlation, 100}, pace} }
		s, err := hjb.Regression{Points: 300, Continuous: true, Stabilise: 5 * pace}.Solve(t.Context(), p)
		if err != nil {
			t.Fatalf("pace %g: %v", pace, err)
		}
		if miss := worstError(s.Solution, correlation); s.Status != hjb.Converged || miss > 1e-8 {
			t.Errorf("pace %g: %v, with an error of %g", pace, s.Status, miss)
		}
	}
}
