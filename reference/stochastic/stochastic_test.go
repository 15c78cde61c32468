package stochastic_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/reference/stochastic"
)

func TestDerivatives(t *testing.T) {
	for _, gamma := range []float64{-1, -3} {
		s := stochastic.Model{Gamma: gamma, Depreciation: 0.1, MaxHours: 1}.At(0.8, 0.1)
		for _, f := range []func(float64, float64) (float64, float64, float64){s.Payoff, s.NextCapital} {
			level := func(controls []float64) float64 {
				v, _, _ := f(controls[0], controls[1])
				return v
			}
			want := fd.Gradient(nil, level, []float64{0.2, 0.4}, &fd.Settings{Formula: fd.Central})
			if _, a, b := f(0.2, 0.4); !floats.EqualApprox([]float64{a, b}, want, 1e-8) {
				t.Errorf("gamma %g: %v and %v, want %v", gamma, a, b, want)
			}
		}
	}
}

// The closed form meets both first-order conditions, whatever the shock.
func TestClosedForm(t *testing.T) {
	m := stochastic.Model{Gamma: -1, Depreciation: 1, MaxHours: 0.9}
	saving, hours, known := m.Policy()
	now := m.At(0.04, -0.1)
	k, _, dHours := now.NextCapital(saving, hours)
	marginal := m.At(k, now.NextProductivity(1.7)).MarginalValue(saving, hours)
	_, _, gain := now.Payoff(saving, hours)
	euler := now.EulerGap(saving, hours, marginal)
	labour := gain + stochastic.Beta*marginal*dHours
	if !known || math.Abs(euler)+math.Abs(labour) > 1e-14 {
		t.Errorf("known %v; gaps %g and %g", known, euler, labour)
	}
}

func Example() {
	saving, hours, _ := stochastic.Model{Gamma: -1, Depreciation: 1, MaxHours: 0.3}.Policy()
	fmt.Printf("%.3f %.3f\n", saving, hours)
	// Output: 0.285 0.300
}
