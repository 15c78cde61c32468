package hjb_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/hjb"
)

// A regulator has dy = (-y/2 + u) dt + noise and the cost y'Qy + u'u, where Q
// weights the directions (1, 1) and (1, -1) differently. Controls lie within
// ±limit.
type regulator struct {
	y                  []float64
	correlation, limit float64
}

const (
	rate, variance = 0.1, 0.04
	sumWeight      = 3
)

func (r regulator) Drift(drift, u []float64) { floats.AddScaledTo(drift, u, -0.5, r.y) }

func (r regulator) Cost(u []float64) float64 {
	sum, gap := r.y[0]+r.y[1], r.y[0]-r.y[1]
	return (sumWeight*sum*sum+gap*gap)/2 + floats.Dot(u, u)
}

func (r regulator) Control(u, gradient []float64) {
	for i, g := range gradient {
		u[i] = max(-r.limit, min(r.limit, -g/2))
	}
}

func (r regulator) Covariance() mat.Symmetric {
	return mat.NewSymDense(2, []float64{variance, r.correlation * variance, r.correlation * variance, variance})
}

// exact solves one scalar Riccati equation along each of Q's directions.
func (r regulator) exact() float64 {
	const c = -0.5 - rate/2
	sum, gap := r.y[0]+r.y[1], r.y[0]-r.y[1]
	return (c+math.Sqrt(c*c+sumWeight))*(sum*sum/2+variance*(1+r.correlation)/rate) +
		(c+math.Sqrt(c*c+1))*(gap*gap/2+variance*(1-r.correlation)/rate)
}

func problem(correlation, limit float64) hjb.Problem {
	return hjb.Problem{
		Discount: rate, Min: []float64{-1, -1}, Max: []float64{1, 1}, Controls: 2,
		At: func(y []float64) hjb.Point { return regulator{y, correlation, limit} },
	}
}

func worstError(s hjb.Solution, correlation float64) (worst float64) {
	for n, y := range s.Points {
		worst = max(worst, math.Abs(s.Values[n]-regulator{y: y, correlation: correlation}.exact()))
	}
	return worst
}

func chain(t *testing.T, p hjb.Problem, perAxis int) hjb.Solution {
	t.Helper()
	s, err := hjb.Chain{PointsPerAxis: perAxis}.Solve(t.Context(), p)
	if err != nil || s.Status != hjb.Converged {
		t.Fatal(s.Status, err)
	}
	return s.Solution
}

func regress(t *testing.T, r hjb.Regression, p hjb.Problem) *hjb.RegressionSolution {
	t.Helper()
	s, err := r.Solve(t.Context(), p)
	if err != nil || s.Status != hjb.Converged {
		t.Fatal(s, err)
	}
	return s
}

func TestChainConvergesAtFirstOrder(t *testing.T) {
	p := problem(0, math.Inf(1))
	coarse, fine := worstError(chain(t, p, 31), 0), worstError(chain(t, p, 61), 0)
	if order := math.Log2(coarse / fine); math.Abs(order-1) > 0.1 {
		t.Errorf("errors %g and %g give order %g", coarse, fine, order)
	}
}

// No control on a fine grid may beat the chain's in its own Bellman equation.
func TestChainControlsAreOptimalUnderBounds(t *testing.T) {
	const perAxis, h, limit = 9, 0.25, 0.3
	s := chain(t, problem(0, limit), perAxis)
	for n, y := range s.Points {
		at, drift := regulator{y: y}, make([]float64, 2)
		hamiltonian := func(u []float64) float64 {
			at.Drift(drift, u)
			total := at.Cost(u)
			for i, stride := range []int{1, perAxis} {
				total += math.Abs(drift[i]) * (s.Values[n+int(math.Copysign(1, drift[i]))*stride] - s.Values[n]) / h
			}
			return total
		}
		chosen := hamiltonian(s.Controls[n])
		for k := range 41 * 41 {
			u := []float64{limit * float64(k%41-20) / 20, limit * float64(k/41-20) / 20}
			if hamiltonian(u) < chosen-1e-9 {
				t.Fatalf("at %v, %v beats %v", y, u, s.Controls[n])
			}
		}
	}
}

func TestRegressionIsExactForAQuadraticUnderCorrelatedNoise(t *testing.T) {
	for _, correlation := range []float64{0, 0.8, -1} {
		s := regress(t, hjb.Regression{Points: 60, TimeStep: 1e-18}, problem(correlation, math.Inf(1)))
		if worst := worstError(s.Solution, correlation); worst > 1e-7 {
			t.Errorf("correlation %g: error %g", correlation, worst)
		}
	}
}

func TestEstimateDifferentiatesThroughThePowers(t *testing.T) {
	r := hjb.Regression{Points: 100, Powers: []float64{2, 0.5}, Shift: []float64{9, 9}}
	s := regress(t, r, problem(0, math.Inf(1)))
	values := make([]float64, len(s.Points))
	for n, y := range s.Points {
		values[n] = (y[0] + 9) * (y[0] + 9) * math.Sqrt(y[1]+9)
	}
	estimates, err := s.Estimate(t.Context(), values, [][]float64{{1, 0}})
	if err != nil {
		t.Fatal(err)
	}
	e := estimates[0]
	got := []float64{e.Value, e.Gradient[0], e.Gradient[1], e.Hessian.At(0, 0), e.Hessian.At(0, 1), e.Hessian.At(1, 1)}
	want := []float64{300, 60, 100.0 / 6, 6, 20.0 / 6, -100.0 / 108}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-8, 0)); diff != "" {
		t.Error(diff)
	}
	if _, err := s.Estimate(t.Context(), values, [][]float64{{2, 0}}); err == nil {
		t.Error("a state outside the box was accepted")
	}
}

func TestRepetitionsFindThePowers(t *testing.T) {
	r := hjb.Regression{
		Points: 60, Powers: []float64{1.5, 0.7}, Shift: []float64{4, 4}, Repetitions: 12, TimeStep: 1e-18,
	}
	s := regress(t, r, problem(0.5, math.Inf(1)))
	if diff := cmp.Diff([]float64{1, 1}, s.Powers, cmpopts.EquateApprox(0, 1e-3)); diff != "" || s.Passes != 13 {
		t.Errorf("%d passes; powers:\n%s", s.Passes, diff)
	}
}

func TestResultsDoNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	r := hjb.Regression{Points: 150, Shift: []float64{4, 4}, Repetitions: 1}
	one := regress(t, r, problem(0.5, 2))
	runtime.GOMAXPROCS(3)
	if three := regress(t, r, problem(0.5, 2)); !slices.Equal(one.Values, three.Values) {
		t.Error("one and three threads give different values")
	}
}

type broken struct{ regulator }

func (b broken) Cost([]float64) float64 { return math.Sqrt(0.9 - b.y[0]) }

func TestSolversSayWhyTheyStopped(t *testing.T) {
	good := problem(0, math.Inf(1))
	for _, method := range []solver{
		byChain(hjb.Chain{PointsPerAxis: 5, MaxIterations: 2}),
		byRegression(hjb.Regression{Points: 30, MaxIterations: 2}),
	} {
		s, err := method.solve(t.Context(), good)
		if err != nil || s.Status != hjb.IterationLimit {
			t.Errorf("%s: %v, %v", method.name, s.Status, err)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	nan, flat := good, good
	nan.At = func(y []float64) hjb.Point { return broken{regulator{y, 0, 1}} }
	flat.Max = []float64{1, -1}
	for want, c := range map[string]struct {
		ctx context.Context
		p   hjb.Problem
	}{
		"the cost is NaN": {t.Context(), nan}, "axis 1 of the box": {t.Context(), flat},
		"semidefinite": {t.Context(), problem(2, 1)}, "canceled": {cancelled, good},
	} {
		_, chainErr := hjb.Chain{PointsPerAxis: 5}.Solve(c.ctx, c.p)
		_, regressionErr := hjb.Regression{Points: 60}.Solve(c.ctx, c.p)
		for _, err := range []error{chainErr, regressionErr} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("error %v, want %q", err, want)
			}
		}
	}
	_, correlated := hjb.Chain{PointsPerAxis: 5}.Solve(t.Context(), problem(0.5, 1))
	_, huge := hjb.Chain{PointsPerAxis: 5000}.Solve(t.Context(), good)
	_, few := hjb.Regression{Points: 6}.Solve(t.Context(), good)
	for _, err := range []error{correlated, huge, few} {
		if !errors.Is(err, hjb.ErrUnsuitable) {
			t.Errorf("error %v, want ErrUnsuitable", err)
		}
	}
	_, err := hjb.Regression{Points: 60, Repetitions: 1}.Solve(t.Context(), good)
	if err == nil || !strings.Contains(err.Error(), "set Shift") {
		t.Errorf("powers of negative states: %v", err)
	}
}
