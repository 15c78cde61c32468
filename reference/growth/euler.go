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

const (
	// tolerance is the residual of a converged solution, far below any error that it must measure.
	tolerance = 1e-12
	// roundingResidual is where more terms cannot help.
	roundingResidual = 2e-15
	// The range holds at least this much around the steady state, from which the value is integrated.
	belowSteady, aboveSteady = 0.9, 1.1
	// maxNewtonSteps is a safeguard: from the last size's solution a few steps suffice.
	maxNewtonSteps = 50
	// differenceStep is about the square root of rounding, which is best for a forward difference.
	differenceStep = 1e-8
	// shortestStep is the share of Newton's step below which only rounding is left to remove.
	shortestStep = 1e-4
	// extraValueTerms allow for V' bending more than the policy's logarithm.
	extraValueTerms = 16
	// checksPerUnit gives about two checks of the residual for each term of the longest series.
	checksPerUnit = 100
)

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
	s := Solution{
		model:    m,
		low:      math.Log(min(low, belowSteady)),
		high:     math.Log(max(high, aboveSteady)),
		Residual: math.Inf(1),
	}
	elasticity := m.steadyElasticity()
	s.policy = series{elasticity * (s.high + s.low) / 2, elasticity * (s.high - s.low) / 2}
	best := s
	// Each size starts from the last, which keeps Newton on the stable branch.
	for _, terms := range []int{4, 8, 16, 24, 32, 48, 64, 96} {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		longer := make(series, terms) // a copy, since best may hold the old one
		copy(longer, s.policy)
		s.policy = longer
		s.collocate()
		s.integrateValue()
		s.measure()
		if s.Residual < best.Residual {
			best = s
		}
		if best.Residual < roundingResidual {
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

// residuals writes the gaps in the Euler equation, in logarithms, at the collocation nodes.
func (s *Solution) residuals(dst []float64) {
	for i := range dst {
		z := zero(i, len(dst))
		_, next := s.next(s.capital(z))
		_, netSlope := s.model.Output(next)
		dst[i] = s.policy.at(s.unit(next)) - s.policy.at(z) + s.model.logReturn(netSlope)/s.model.Gamma
	}
}

// collocate runs a damped Newton method until the residuals stop falling.
func (s *Solution) collocate() {
	n := len(s.policy)
	current := make([]float64, n)
	trial := make([]float64, n)
	s.residuals(current)
	jacobian := mat.NewDense(n, n, nil)
	for range maxNewtonSteps {
		for j, c := range s.policy {
			s.policy[j] = c + differenceStep
			s.residuals(trial)
			s.policy[j] = c
			floats.Sub(trial, current)
			floats.Scale(1/differenceStep, trial)
			jacobian.SetCol(j, trial)
		}
		var step mat.VecDense
		if step.SolveVec(jacobian, mat.NewVecDense(n, current)) != nil {
			return
		}
		if !s.descend(step.RawVector().Data, floats.Norm(current, 2), trial) {
			return
		}
		current, trial = trial, current
	}
}

// descend halves a step until subtracting it from the policy brings the residuals below a
// norm, and writes them. If no length does, it leaves the policy alone and reports false.
func (s *Solution) descend(step []float64, norm float64, residuals []float64) bool {
	start := s.policy
	for length := 1.0; length > shortestStep; length /= 2 {
		s.policy = floats.AddScaledTo(make(series, len(start)), start, -length, step)
		s.residuals(residuals)
		if floats.Norm(residuals, 2) < norm {
			return true
		}
	}
	s.policy = start
	return false
}

// integrateValue sets the value from its slope u'(c) F'(k), and its level in the steady state.
func (s *Solution) integrateValue() {
	slope := interpolate(len(s.policy)+extraValueTerms, func(z float64) float64 {
		k := s.capital(z)
		_, marginal := s.model.Utility(s.Consumption(k))
		_, netSlope := s.model.Output(k)
		return marginal * (1 + netSlope) * k * (s.high - s.low) / 2
	})
	s.value = slope.integral()
	steady, _ := s.model.StayPut(1)
	s.value[0] += steady - s.Value(1)
}

// measure sets Residual and Converged.
func (s *Solution) measure() {
	s.Residual = 0
	for i := range 2*checksPerUnit + 1 {
		k := s.capital(float64(i)/checksPerUnit - 1)
		c, next := s.next(k)
		u, _ := s.model.Utility(c)
		euler := s.model.EulerGap(k, c, s.Consumption(next))
		bellman := s.model.ConsumptionGap(u+s.model.Beta*s.Value(next), s.Value(k))
		s.Residual = max(s.Residual, math.Abs(euler), math.Abs(bellman))
	}
	s.Converged = s.Residual <= tolerance
}
