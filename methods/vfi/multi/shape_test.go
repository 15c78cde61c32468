package multi_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/quadrature"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/methods/vfi/multi"
)

func splines(t *testing.T, box []approx.Interval, degree int, nodes ...int) multi.Basis {
	t.Helper()
	space, err := approx.TensorSpline(box, nodes, degree)
	if err != nil {
		t.Fatal(err)
	}
	return multi.Basis{Space: space}
}

// Many of the best controls lie on the fit's kinks, where an inexact search keeps the values from settling.
func TestABilinearFitConverges(t *testing.T) {
	shocks, _ := quadrature.Normal(5, 0, 0.02)
	p := multi.Problem{Discount: 0.95, Shocks: shocks, Choice: func(_ int, x []float64) multi.Choice {
		output := math.Exp(x[1]) * math.Pow(x[0], 0.36)
		return multi.Choice{
			Lower: []float64{1e-6}, Upper: []float64{output - 1e-6},
			Payoff: func(c, grad []float64) float64 {
				grad[0] = 1 / c[0]
				return math.Log(c[0])
			},
			Next: func(c, shock, next []float64, jacobian [][]float64) {
				next[0], next[1] = output-c[0], 0.9*x[1]+shock[0]
				jacobian[0][0] = -1
			},
		}
	}}
	bilinear := splines(t, []approx.Interval{{Min: 0.1, Max: 0.35}, {Min: -0.2, Max: 0.2}}, 1, 30, 5)
	r, err := multi.IteratePolicies(t.Context(), p, bilinear, multi.Settings{MaxIterations: 50})
	if err != nil || r.Status != vfi.Converged {
		t.Fatal(r.Status, r.Change, err)
	}
	const s = 0.36 * 0.95
	want := (math.Log(1-s)+s/(1-s)*math.Log(s))/0.05 + 0.36/(1-s)*math.Log(0.2)
	if got, _ := r.Value(t.Context(), []float64{0.2, 0}); math.Abs(got-want) > 3e-3 {
		t.Errorf("value %v, want %v", got, want)
	}
}

// hills returns a function on the unit square with several peaks, and a fixed cost on its first control.
func hills(rng *rand.Rand) approx.Field {
	var centres [4][2]float64
	var heights [4]float64
	for k := range centres {
		centres[k], heights[k] = [2]float64{rng.Float64(), rng.Float64()}, rng.Float64()
	}
	cost := float64(rng.IntN(2)) * rng.Float64()
	return func(a, grad []float64) (value float64) {
		clear(grad)
		for k, c := range centres {
			du, dv := a[0]-c[0], a[1]-c[1]
			hill := heights[k] * math.Exp(-30*(du*du+dv*dv))
			value += hill
			grad[0] -= 60 * du * hill
			grad[1] -= 60 * dv * hill
		}
		if a[0] > 0 {
			value -= cost
		}
		return value
	}
}

func TestNoGridBeatsADecision(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	line := splines(t, []approx.Interval{{Max: 1}}, 1, 3)
	for trial := range 30 {
		payoff := hills(rng)
		p := multi.Problem{Discount: 0.5, Choice: func(_ int, x []float64) multi.Choice {
			return multi.Choice{
				Lower: []float64{0, 0}, Upper: []float64{1, 1}, Payoff: payoff,
				Next: func(_, _, next []float64, _ [][]float64) { next[0] = x[0] },
			}
		}}
		best, grad := math.Inf(-1), make([]float64, 2)
		for k := range 65 * 65 {
			best = max(best, payoff([]float64{float64(k/65) / 64, float64(k%65) / 64}, grad))
		}
		r, err := multi.IteratePolicies(t.Context(), p, line, multi.Settings{})
		if err != nil || r.Status != vfi.Converged {
			t.Fatal(trial, r.Status, err)
		}
		plan, err := multi.Backward(t.Context(), p, line, 1, flat)
		if err != nil || plan.Status != vfi.Converged {
			t.Fatal(trial, plan.Status, err)
		}
		for j := range r.Nodes {
			if got := min(r.Decisions[j].Value/2, plan.Stages[0].Decisions[j].Value); got < best-1e-10 {
				t.Errorf("trial %d, node %d: payoff %v, and %v on a grid", trial, j, got, best)
			}
		}
	}
}

// rescaled returns growth with its first state, its control and its payoff multiplied by these
// factors. The slopes of the payoff and the transition are multiplied by two more, which should be 1.
func rescaled(state, control, value, payoffSlip, nextSlip float64) multi.Problem {
	p := growth(0.9)
	choose := p.Choice
	p.Choice = func(t int, x []float64) multi.Choice {
		c := choose(t, []float64{x[0] / state, x[1]})
		return multi.Choice{
			Lower: []float64{control * c.Lower[0]}, Upper: []float64{control * c.Upper[0]},
			Payoff: func(a, grad []float64) float64 {
				payoff := c.Payoff([]float64{a[0] / control}, grad)
				grad[0] *= payoffSlip * value / control
				return value * payoff
			},
			Next: func(a, shock, next []float64, jacobian [][]float64) {
				c.Next([]float64{a[0] / control}, shock, next, jacobian)
				next[0] *= state
				jacobian[0][0] *= nextSlip * state / control
			},
		}
	}
	return p
}

func TestUnitsOnlyRescaleTheAnswer(t *testing.T) {
	solve := func(state, control, value float64) float64 {
		scaled := []approx.Interval{{Min: state * box[0].Min, Max: state * box[0].Max}, box[1]}
		p := rescaled(state, control, value, 1, 1)
		r, err := multi.IteratePolicies(t.Context(), p, splines(t, scaled, 3, 6, 2), multi.Settings{})
		if err != nil || r.Status != vfi.Converged {
			t.Fatal(state, control, value, r.Status, err)
		}
		return r.Decisions[5].Value / value
	}
	want, factors := solve(1, 1, 1), []float64{1e-8, 1, 1e8}
	for k := range 27 {
		if got := solve(factors[k%3], factors[k/3%3], factors[k/9]); math.Abs(got-want) > 1e-9 {
			t.Errorf("units %d: value %v, want %v", k, got, want)
		}
	}
}

func TestAWrongDerivativeIsNamed(t *testing.T) {
	for name, p := range map[string]multi.Problem{
		"grad[0] of Payoff":      rescaled(1, 1, 1, 1.02, 1),
		"jacobian[0][0] of Next": rescaled(1, 1, 1, 1, 0.5),
	} {
		r, forEver := multi.IteratePolicies(t.Context(), p, basis(6, 2), multi.Settings{})
		_, finite := multi.Backward(t.Context(), p, basis(6, 2), 2, flat)
		for _, err := range []error{forEver, finite} {
			if err == nil || !strings.Contains(err.Error(), name) {
				t.Errorf("error %v, want %q in it", err, name)
			}
		}
		if _, err := r.EstimateError(t.Context()); err == nil {
			t.Errorf("%s: an estimate without a solution", name)
		}
	}
}

// The state drifts out of the box, where the fit is a line and the true value is not.
func TestTheEstimateCoversStatesOutsideTheBox(t *testing.T) {
	p := multi.Problem{Discount: 0.5, Choice: func(_ int, x []float64) multi.Choice {
		return multi.Choice{
			Lower: []float64{-1}, Upper: []float64{1},
			Payoff: func(a, grad []float64) float64 {
				grad[0] = -2 * a[0]
				return -x[0]*x[0] - a[0]*a[0]
			},
			Next: func(_, _, next []float64, _ [][]float64) { next[0] = x[0] + 0.5 },
		}
	}}
	scheme := splines(t, []approx.Interval{{Max: 1}}, 3, 12)
	r, err := multi.IteratePolicies(t.Context(), p, scheme, multi.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	plan, err := multi.Backward(t.Context(), p, scheme, 4, flat)
	if err != nil {
		t.Fatal(err)
	}
	check := func(s multi.Stage, periods int, estimate float64, err error) {
		miss, _ := s.Value(t.Context(), []float64{1})
		for k := range periods {
			miss += math.Pow(0.5, float64(k)) * math.Pow(1+0.5*float64(k), 2)
		}
		if err != nil || estimate < math.Abs(miss) || estimate > 10*math.Abs(miss) {
			t.Errorf("%d periods: estimate %g (%v) for an error of %g", periods, estimate, err, miss)
		}
	}
	estimate, err := r.EstimateError(t.Context())
	check(r.Stage, 60, estimate, err)
	estimate, err = plan.EstimateError(t.Context())
	check(plan.Stages[0], 4, estimate, err)
}

func TestAConcaveSchemeRefusesAPayoffThatIsNot(t *testing.T) {
	p := multi.Problem{Discount: 0.5, Choice: func(_ int, x []float64) multi.Choice {
		return multi.Choice{
			Lower: []float64{0}, Upper: []float64{1},
			Payoff: func(a, grad []float64) float64 {
				grad[0] = 1 + 12*math.Cos(12*a[0])
				return a[0] + math.Sin(12*a[0])
			},
			Next: func(_, _, next []float64, _ [][]float64) { next[0] = x[0] },
		}
	}}
	_, err := multi.Iterate(t.Context(), p, multi.ConvexSet{Nodes: [][]float64{{0}, {1}}}, multi.Settings{})
	if err == nil || !strings.Contains(err.Error(), "needs a concave Payoff") {
		t.Errorf("error %v", err)
	}
}
