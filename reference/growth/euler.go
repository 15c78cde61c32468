package growth

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Solution holds the optimal policy and value on a range of capital.
type Solution struct {
	model         Model
	low, high     float64 // of ln k
	policy, value series  // ln(c/A) and V, in ln k mapped to [-1, 1]

	// Residual is the largest error of the Euler and Bellman equations, in units
	// of consumption, at points between the collocation nodes.
	Residual  float64
	Converged bool // Residual is at most 1e-12
}

// Solve finds the policy on a range of capital that holds [low, high] and the
// steady state, by Newton's method on a Chebyshev collocation of the Euler
// equation. The value is the integral of V' = u'(c) F'(k) from the steady state,
// so no step of value iteration is involved.
func (m Model) Solve(ctx context.Context, low, high float64) (*Solution, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	if !(0 < low && low <= high) || math.IsInf(high, 0) {
		return nil, fmt.Errorf("growth: capital from %g to %g is not a positive, finite range", low, high)
	}
	s := Solution{model: m, low: math.Log(min(low, 0.9)), high: math.Log(max(high, 1.1)), Residual: math.Inf(1)}
	elasticity := m.steadyElasticity()
	s.policy = series{elasticity * (s.high + s.low) / 2, elasticity * (s.high - s.low) / 2}
	best := s
	// Each size starts from the last, which keeps Newton on the stable branch.
	for _, terms := range []int{4, 8, 16, 24, 32, 48, 64, 96} {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.policy = append(append(series{}, s.policy...), make(series, terms-len(s.policy))...)
		s.collocate()
		s.integrateValue()
		if s.measure(); s.Residual < best.Residual {
			best = s
		}
		if best.Residual < 2e-15 {
			break
		}
	}
	if best.value == nil {
		return nil, fmt.Errorf("growth: the Euler equation of %+v has no finite solution on [%g, %g]", m, low, high)
	}
	return &best, nil
}

// steadyElasticity is d ln c/d ln k at k = 1, from the linearised model.
func (m Model) steadyElasticity() float64 {
	a := m.productivity()
	curvature := m.Beta * a * a * m.Alpha * (m.Alpha - 1) / m.Gamma
	trace := 1 + 1/m.Beta + curvature
	stableRoot := (trace - math.Sqrt(trace*trace-4/m.Beta)) / 2
	return (1/m.Beta - stableRoot) / a
}

func (s *Solution) unit(k float64) float64    { return 2*(math.Log(k)-s.low)/(s.high-s.low) - 1 }
func (s *Solution) capital(z float64) float64 { return math.Exp(s.low + (s.high-s.low)*(z+1)/2) }

// Consumption returns the optimal consumption at a capital within the range.
func (s *Solution) Consumption(k float64) float64 {
	return s.model.productivity() * math.Exp(s.policy.at(s.unit(k)))
}

// Value returns V(k) for a capital within the range.
func (s *Solution) Value(k float64) float64 { return s.value.at(s.unit(k)) }

// next returns today's consumption and tomorrow's capital.
func (s *Solution) next(k float64) (c, next float64) {
	net, _ := s.model.Output(k)
	c = s.Consumption(k)
	return c, k + (net - c)
}

// collocate runs a damped Newton method until the residuals stop falling.
func (s *Solution) collocate() {
	n := len(s.policy)
	residuals := func(dst []float64) []float64 {
		for i := range dst {
			z := zero(i, n)
			_, next := s.next(s.capital(z))
			_, netSlope := s.model.Output(next)
			dst[i] = s.policy.at(s.unit(next)) - s.policy.at(z) + s.model.logReturn(netSlope)/s.model.Gamma
		}
		return dst
	}
	current, trial := residuals(make([]float64, n)), make([]float64, n)
	jacobian := mat.NewDense(n, n, nil)
	for range 50 {
		for j, c := range s.policy {
			const h = 1e-8
			s.policy[j] = c + h
			floats.Sub(residuals(trial), current)
			jacobian.SetCol(j, floats.ScaleTo(trial, 1/h, trial))
			s.policy[j] = c
		}
		var step mat.VecDense
		if step.SolveVec(jacobian, mat.NewVecDense(n, current)) != nil {
			return
		}
		start, fell := s.policy, false
		for length := 1.0; length > 1e-4 && !fell; length /= 2 {
			s.policy = floats.AddScaledTo(make(series, n), start, -length, step.RawVector().Data)
			fell = floats.Norm(residuals(trial), 2) < floats.Norm(current, 2)
		}
		if !fell {
			s.policy = start
			return
		}
		current, trial = trial, current
	}
}

func (s *Solution) integrateValue() {
	s.value = interpolate(len(s.policy)+16, func(z float64) float64 {
		k := s.capital(z)
		_, marginal := s.model.Utility(s.Consumption(k))
		_, netSlope := s.model.Output(k)
		return marginal * (1 + netSlope) * k * (s.high - s.low) / 2
	}).integral()
	steady, _ := s.model.StayPut(1)
	s.value[0] += steady - s.Value(1)
}

func (s *Solution) measure() {
	s.Residual = 0
	for i := range 201 {
		k := s.capital(float64(i)/100 - 1)
		c, next := s.next(k)
		u, _ := s.model.Utility(c)
		euler := s.model.EulerGap(k, c, s.Consumption(next))
		bellman := s.model.ConsumptionGap(u+s.model.Beta*s.Value(next), s.Value(k))
		s.Residual = max(s.Residual, math.Abs(euler), math.Abs(bellman))
	}
	s.Converged = s.Residual <= 1e-12
}
