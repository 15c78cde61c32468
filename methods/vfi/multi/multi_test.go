package multi_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/optim"
	"github.com/bellmark/bellmark/methods/quadrature"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/methods/vfi/multi"
)

var box = []approx.Interval{{Min: 0.08, Max: 0.3}, {Min: -0.2, Max: 0.2}}

// growth has log utility and output e^z k^0.3, all of which depreciates. Its best
// saving rate is 0.27, or the cap if that is lower.
func growth(ceiling float64) multi.Problem {
	shocks, _ := quadrature.Normal(3, 0, 0.02)
	return multi.Problem{Discount: 0.9, Shocks: shocks, Choice: func(_ int, x []float64) multi.Choice {
		output := math.Exp(x[1]) * math.Pow(x[0], 0.3)
		return multi.Choice{
			Lower: []float64{0.01}, Upper: []float64{ceiling},
			Payoff: func(saving, grad []float64) float64 {
				grad[0] = -1 / (1 - saving[0])
				return math.Log((1 - saving[0]) * output)
			},
			Next: func(saving, shock, next []float64, jacobian [][]float64) {
				next[0], next[1] = saving[0]*output, 0.8*x[1]+shock[0]
				jacobian[0][0] = output
			},
		}
	}}
}

func basis(nodes ...int) multi.Basis {
	space, err := approx.Tensor(box, nodes)
	if err != nil {
		panic(err)
	}
	return multi.Basis{Space: space}
}

func TestBothIterationsMatchTheClosedForm(t *testing.T) {
	for _, ceiling := range []float64{0.9, 0.25} {
		values, valueErr := multi.Iterate(t.Context(), growth(ceiling), basis(20, 2), multi.Settings{})
		policies, policyErr := multi.IteratePolicies(t.Context(), growth(ceiling), basis(20, 2), multi.Settings{})
		if valueErr != nil || policyErr != nil || 10*policies.Iterations > values.Iterations {
			t.Fatal(valueErr, policyErr, values.Iterations, policies.Iterations)
		}
		s, x := min(ceiling, 0.27), []float64{0.2, 0.1}
		want := (math.Log(1-s)+0.27/0.73*math.Log(s))/0.1 + 0.3/0.73*math.Log(x[0]) + x[1]/0.73/(1-0.9*0.8)
		for _, r := range []multi.Result{values, policies} {
			d, err := r.Decide(t.Context(), x)
			if err != nil || r.Status != vfi.Converged || r.AtEdge() != 0 {
				t.Fatal(r.Status, r.AtEdge(), err)
			}
			if v, _ := r.Value(t.Context(), x); math.Abs(d[0].Controls[0]-s) > 1e-8 || math.Abs(v-want) > 1e-8 {
				t.Errorf("cap %g: saving %v, value %v; want %v and %v", ceiling, d[0].Controls[0], v, s, want)
			}
		}
	}
}

// This start is far too steep, so the first policy leaves the box and its evaluation is wild.
func TestPolicyIterationSurvivesAPoorStart(t *testing.T) {
	steep := func(x []float64) float64 { return 9 * math.Log(x[0]) }
	r, err := multi.IteratePolicies(t.Context(), growth(0.95), basis(16, 2), multi.Settings{Start: steep})
	if err != nil || r.Status != vfi.Converged || r.Iterations > 40 ||
		math.Abs(r.Decisions[16].Controls[0]-0.27) > 1e-6 {
		t.Error(r.Status, r.Iterations, r.Decisions[16], err)
	}
}

// steering moves a point toward the origin at a quadratic cost, within a budget.
func steering(dim int) multi.Problem {
	return multi.Problem{Discount: 0.9, Choice: func(_ int, x []float64) multi.Choice {
		c := multi.Choice{Limits: []optim.Constraint{{Bound: 0.2}}}
		for range dim {
			c.Lower = append(c.Lower, -1)
			c.Upper = append(c.Upper, 1)
			c.Limits[0].Row = append(c.Limits[0].Row, 1)
		}
		c.Payoff = func(u, grad []float64) (payoff float64) {
			for i := range u {
				payoff, grad[i] = payoff-u[i]*u[i]-math.Pow(x[i]+x[0]/3, 2), -2*u[i]
			}
			return payoff
		}
		c.Next = func(u, _, next []float64, jacobian [][]float64) {
			for i := range u {
				next[i], jacobian[i][i] = 0.9*x[i]+u[i], 1
			}
		}
		return c
	}}
}

func flat(_, grad []float64) float64 { clear(grad); return 0 }

// One finds the hull's facets and the other never does, so each checks the other.
func TestMinFunctionAndConvexSetAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 18 {
		dim := 1 + trial%3
		cube, counts := make([]approx.Interval, dim), make([]int, dim)
		for i := range cube {
			cube[i], counts[i] = approx.Interval{Min: -1, Max: 1}, 2+rng.IntN(4)
		}
		grid, _ := approx.TensorSpline(cube, counts, 1)
		point := func() (x []float64) {
			for range dim {
				x = append(x, 2*rng.Float64()-1)
			}
			return x
		}
		nodes := grid.Nodes()
		for range trial % 2 * 20 {
			nodes = append(nodes, point())
		}
		set, setErr := multi.Backward(t.Context(), steering(dim), multi.ConvexSet{Nodes: nodes}, 3, flat)
		planes, planeErr := multi.Backward(t.Context(), steering(dim), multi.MinFunction{Nodes: nodes}, 3, flat)
		if setErr != nil || planeErr != nil || set.Status != vfi.Converged || planes.Status != vfi.Converged {
			t.Fatal(trial, setErr, planeErr)
		}
		for j, x := range append(nodes, point(), point(), point()) {
			a, aErr := set.Stages[0].Value(t.Context(), x)
			b, bErr := planes.Stages[0].Value(t.Context(), x)
			if aErr != nil || bErr != nil || math.Abs(a-b) > 1e-9 ||
				j < len(nodes) && math.Abs(a-set.Stages[0].Decisions[j].Value) > 1e-9 {
				t.Fatalf("trial %d at %v: %v and %v; errors %v, %v", trial, x, a, b, aErr, bErr)
			}
		}
	}
}

func TestSolversSayWhyTheyStopped(t *testing.T) {
	r, err := multi.Iterate(t.Context(), growth(0.9), basis(4, 2), multi.Settings{MaxIterations: 1})
	if err != nil || r.Status != vfi.IterationLimit || r.AtEdge() != 8 {
		t.Errorf("one step from zero saves nothing: %v, %v", r.Status, err)
	}
	undiscounted, skewed := growth(0.9), growth(0.9)
	undiscounted.Discount, skewed.Shocks.Weights = 1, []float64{0.5, 0.3, 0.3}
	for want, p := range map[string]multi.Problem{
		"use a finite horizon":                undiscounted,
		"sum to 1.1":                          skewed,
		"control 0 has the bounds [0.01, 0]":  growth(0),
		"]: optim: the function returned NaN": growth(3),
	} {
		if _, err := multi.Iterate(t.Context(), p, basis(4, 2), multi.Settings{}); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
	inLine := multi.MinFunction{Nodes: [][]float64{{0, 0}, {1, 1}, {2, 2}}}
	_, err = multi.Backward(t.Context(), steering(2), inLine, 2, flat)
	if err == nil || !strings.Contains(err.Error(), "do not span") {
		t.Errorf("collinear nodes: %v", err)
	}
}

func Example() {
	ctx := context.Background()
	space, err := approx.Complete(box, []int{12, 3})
	if err != nil {
		fmt.Println(err)
		return
	}
	r, err := multi.IteratePolicies(ctx, growth(0.9), multi.Basis{Space: space}, multi.Settings{})
	if err != nil {
		fmt.Println(err)
		return
	}
	decisions, err := r.Decide(ctx, []float64{0.2, 0.1})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%v: save %.4f of output\n", r.Status, decisions[0].Controls[0])
	// Output: converged: save 0.2700 of output
}

func TestTheEstimateIsNearTheError(t *testing.T) {
	r, err := multi.IteratePolicies(t.Context(), growth(0.9), basis(5, 2), multi.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	value, valueErr := r.Value(t.Context(), []float64{0.08, 0})
	gap := math.Abs(value - (math.Log(0.73)+0.27/0.73*math.Log(0.27))/0.1 - 0.3/0.73*math.Log(0.08))
	if estimate, err := r.EstimateError(t.Context()); err != nil || valueErr != nil || estimate < gap ||
		estimate > 100*gap {
		t.Errorf("estimate %g for an error of %g; %v, %v", estimate, gap, err, valueErr)
	}
}
