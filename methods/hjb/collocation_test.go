package hjb_test

import (
	"errors"
	"math"
	"runtime"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/hjb"
)

func TestQuadraticValuesAreExact(t *testing.T) {
	for _, correlation := range []float64{0, 0.7} {
		p := problem(correlation, math.Inf(1))
		s, err := hjb.Collocation{Terms: 100}.Solve(t.Context(), p)
		if err != nil || s.Status != hjb.Converged || s.Terms > 20 || worstError(s.Solution, correlation) > 1e-9 {
			t.Fatalf("collocation: %v, %+v", err, s)
		}
		r, err := hjb.Regression{Points: 60, Continuous: true, Tolerance: 1e-11}.Solve(t.Context(), p)
		if err != nil || r.Status != hjb.Converged || worstError(r.Solution, correlation) > 1e-9 {
			t.Fatalf("regression without a time step: %v, %+v", err, r)
		}
	}
}

// A planted problem has dy = (u - y) dt + correlated noise, and the cost that makes
// exp(y₀/2 + y₁/3) its value.
type planted []float64

func (y planted) value() float64 { return math.Exp(y[0]/2 + y[1]/3) }

func (y planted) Drift(drift, u []float64) { drift[0], drift[1] = u[0]-y[0], u[1]-y[1] }

func (y planted) Control(u, gradient []float64) { u[0], u[1] = -gradient[0]/20, -gradient[1]/20 }

func (y planted) Covariance() mat.Symmetric {
	return mat.NewSymDense(2, []float64{0.04, 0.02, 0.02, 0.09})
}

func (y planted) Cost(u []float64) float64 {
	v := y.value()
	return 10*(u[0]*u[0]+u[1]*u[1]) + v*(rate+y[0]/2+y[1]/3-(0.04/4+0.04/6+0.09/9)/2) + v*v*(1.0/4+1.0/9)/40
}

func plantedProblem() hjb.Problem {
	p := problem(0, 0)
	p.At = func(y []float64) hjb.Point { return planted(y) }
	return p
}

func TestCollocationConvergesAndKnowsItsError(t *testing.T) {
	for terms, limit := range map[int]float64{15: 1e-1, 30: 1e-3, 80: 1e-8} {
		s, err := hjb.Collocation{Terms: terms}.Solve(t.Context(), plantedProblem())
		if err != nil || s.Status != hjb.Converged {
			t.Fatal(err, s)
		}
		y := planted{0.3, -0.6}
		value, control, err := s.At(y)
		if err != nil {
			t.Fatal(err)
		}
		estimate, err := s.EstimateError(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		miss := math.Abs(value - y.value())
		if miss > estimate || estimate > 10*limit || math.Abs(control[0]+y.value()/40) > limit {
			t.Errorf("%d terms: error %g, estimate %g, control %v", terms, miss, estimate, control)
		}
	}
	if _, err := (hjb.Collocation{Terms: 5}).Solve(t.Context(), plantedProblem()); !errors.Is(err, hjb.ErrUnsuitable) {
		t.Error("fewer terms than a quadratic has:", err)
	}
}

func TestCollocationDoesNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one, err := hjb.Collocation{Terms: 60}.Solve(t.Context(), plantedProblem())
	runtime.GOMAXPROCS(3)
	three, err3 := hjb.Collocation{Terms: 60}.Solve(t.Context(), plantedProblem())
	if err != nil || err3 != nil || !cmp.Equal(one.Solution, three.Solution) {
		t.Error("the solutions differ", err, err3)
	}
}

func TestGridMethodsKnowTheirErrors(t *testing.T) {
	p := problem(0, math.Inf(1))
	c, chainErr := hjb.Chain{PointsPerAxis: 21}.Solve(t.Context(), p)
	r, err := hjb.Regression{Points: 80, TimeStep: 1e-3}.Solve(t.Context(), p)
	if err := errors.Join(chainErr, err); err != nil {
		t.Fatal(err)
	}
	ofChain, chainErr := c.EstimateError(t.Context())
	ofRegression, err := r.EstimateError(t.Context())
	for _, ratio := range []float64{ofChain / worstError(c.Solution, 0), ofRegression / worstError(r.Solution, 0)} {
		if !(1 <= ratio && ratio < 50) || errors.Join(chainErr, err) != nil {
			t.Errorf("an estimate is %g times the error; %v, %v", ratio, chainErr, err)
		}
	}
}
