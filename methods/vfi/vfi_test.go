package vfi_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
)

const alpha, beta = 0.3, 0.9

var logarithm = approx.Func(func(x float64) (float64, float64) { return math.Log(x), 1 / x })

func fixed(lo, hi float64) func(int) approx.Interval {
	return func(int) approx.Interval { return approx.Interval{Min: lo, Max: hi} }
}

// brockMirman has log utility and full depreciation, so that it saves the share
// αβ of output. The control is consumption.
func brockMirman() vfi.Problem {
	return vfi.Problem{
		Discount: beta, Domain: fixed(0.08, 0.3), Concave: true, Monotone: true,
		Choice: func(_ int, k float64) vfi.Choice {
			output, marginal := math.Pow(k, alpha), alpha*math.Pow(k, alpha-1)
			return vfi.Choice{
				Min: vfi.Bound{Value: 1e-9}, Max: vfi.Bound{Value: output, DState: marginal},
				Payoff: func(c float64) vfi.Term { return vfi.Term{Value: math.Log(c), DControl: 1 / c} },
				Next: func(c float64, _ int) vfi.Term {
					return vfi.Term{Value: output - c, DState: marginal, DControl: -1}
				},
			}
		},
	}
}

func brockMirmanValue(k float64) float64 {
	const s = alpha * beta
	return (math.Log(1-s)+s/(1-s)*math.Log(s))/(1-beta) + alpha/(1-s)*math.Log(k)
}

// saver consumes out of wealth and earns a random return on the rest. A cap on
// consumption and both ends of the domain bind for some seeds and states.
func saver(rng *rand.Rand) vfi.Problem {
	returns := []float64{0.8 + 0.2*rng.Float64(), 1.05, 1.1 + 0.4*rng.Float64()}
	taste, limit := 0.05+rng.Float64(), 0.2+0.5*rng.Float64()
	return vfi.Problem{
		Discount: 0.95, Probabilities: []float64{0.25, 0.35, 0.4}, Domain: fixed(1, 4), Concave: true,
		Choice: func(t int, w float64) vfi.Choice {
			weight := taste * float64(t+1)
			return vfi.Choice{
				Min: vfi.Bound{Value: 0.01}, Max: vfi.Bound{Value: limit * w, DState: limit},
				Payoff: func(c float64) vfi.Term {
					return vfi.Term{Value: weight*math.Log(c) + 0.1*math.Log(w), DState: 0.1 / w, DControl: weight / c}
				},
				Next: func(c float64, shock int) vfi.Term {
					r := returns[shock]
					return vfi.Term{Value: 0.6*r*(w-c) + 0.53, DState: 0.6 * r, DControl: -0.6 * r}
				},
			}
		},
	}
}

func backward(t *testing.T, p vfi.Problem, s vfi.Scheme, periods int) vfi.Plan {
	t.Helper()
	plan, err := vfi.Backward(t.Context(), p, s, vfi.Horizon{End: periods, Terminal: logarithm})
	if err != nil || plan.Status != vfi.Converged {
		t.Fatal(plan.Status, err)
	}
	return plan
}

func decide(t *testing.T, s vfi.Stage, x float64) vfi.Decision {
	t.Helper()
	d, err := s.Decide(t.Context(), x)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestIterateMatchesTheClosedForm(t *testing.T) {
	for name, c := range map[string]struct {
		scheme    vfi.Scheme
		tolerance float64
	}{
		"chebyshev": {vfi.Scheme{Nodes: 24, Place: approx.ChebyshevZeros, Fit: approx.Polynomial{}}, 1e-10},
		"chebyshev-hermite": {vfi.Scheme{Nodes: 12, Place: approx.ChebyshevZeros, Fit: approx.HermitePolynomial{}},
			1e-10},
		"rational":     {vfi.Scheme{Nodes: 40, Fit: approx.Rational{}}, 1e-6},
		"linear":       {vfi.Scheme{Nodes: 40}, 2e-3},
		"min-function": {vfi.Scheme{Nodes: 12, Formulation: vfi.MinFunction}, 1e-2},
		"convex-set":   {vfi.Scheme{Nodes: 12, Formulation: vfi.ConvexSet}, 1e-2},
	} {
		r, err := vfi.Iterate(t.Context(), brockMirman(), c.scheme, vfi.Settings{})
		if err != nil || r.Status != vfi.Converged || r.DomainBinds() != 0 {
			t.Fatal(name, r.Status, err)
		}
		for _, k := range []float64{0.1, 0.171, 0.29} {
			if v, _ := r.Value.Eval(k); math.Abs(v-brockMirmanValue(k)) > c.tolerance {
				t.Errorf("%s: V(%g) = %v, want %v", name, k, v, brockMirmanValue(k))
			}
		}
	}
}

// With payoff w_t ln c and V_t = B_t ln k + constant, B_t = α (w_t + β B_{t+1}).
func TestBackwardWithPayoffsThatVary(t *testing.T) {
	weights := []float64{1.2, 0.8, 2.5}
	p := brockMirman()
	p.Domain = fixed(0.06, 0.5)
	p.Choice = func(t int, k float64) vfi.Choice {
		choice := brockMirman().Choice(t, k)
		choice.Payoff = func(c float64) vfi.Term {
			return vfi.Term{Value: weights[t] * math.Log(c), DControl: weights[t] / c}
		}
		return choice
	}
	plan := backward(t, p, vfi.Scheme{Nodes: 20, Place: approx.ChebyshevZeros, Fit: approx.HermitePolynomial{}}, 3)
	for time, b := 2, 1.0; time >= 0; time-- {
		const k = 0.2
		total := weights[time] + beta*b
		b = alpha * total
		d := decide(t, plan.Stages[time], k)
		want := []float64{math.Pow(k, alpha) * weights[time] / total, b / k}
		if diff := cmp.Diff(want, []float64{d.Control, d.Slope}, cmpopts.EquateApprox(1e-9, 0)); diff != "" {
			t.Errorf("time %d (-want +got):\n%s", time, diff)
		}
	}
}

func TestShadowPricesAreDerivatives(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var atDomain, atCap, inside int
	for range 100 {
		p := saver(rng)
		for _, scheme := range []vfi.Scheme{
			{Nodes: 9, Fit: approx.Rational{}}, {Nodes: 9, Formulation: vfi.MinFunction}, {Nodes: 9,
				Formulation: vfi.ConvexSet},
		} {
			stage := backward(t, p, scheme, 2).Stages[0]
			for range 10 {
				const h = 1e-6
				w := 1.01 + 2.98*rng.Float64()
				d := decide(t, stage, w)
				want := (decide(t, stage, w+h).Value - decide(t, stage, w-h).Value) / (2 * h)
				if math.Abs(d.Slope-want) > 1e-7 {
					t.Fatalf("%+v at %g: %+v, want slope %g", scheme, w, d, want)
				}
				switch {
				case d.DomainBinds:
					atDomain++
				case d.Control == p.Choice(0, w).Max.Value:
					atCap++
				default:
					inside++
				}
			}
		}
	}
	if min(atDomain, atCap, inside) < 20 {
		t.Errorf("too few of some kind: %d at the domain, %d at the cap, %d inside", atDomain, atCap, inside)
	}
}

func TestPiecewiseLinearFormulationsAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 30 {
		p, nodes := saver(rng), 2+rng.IntN(30)
		want := backward(t, p, vfi.Scheme{Nodes: nodes}, 3).Stages[0].Decisions
		for formulation, tolerance := range map[vfi.Formulation]float64{vfi.MinFunction: 1e-10, vfi.ConvexSet: 1e-10,
			vfi.Smooth: 2e-2} {
			got := backward(t, p, vfi.Scheme{Nodes: nodes, Formulation: formulation}, 3).Stages[0].Decisions
			// At a kink the shadow price is not unique.
			ignore := cmpopts.IgnoreFields(vfi.Decision{}, "Slope", "DomainBinds")
			if diff := cmp.Diff(want, got, ignore, cmpopts.EquateApprox(0, tolerance)); diff != "" {
				t.Fatalf("formulation %d (-direct +got):\n%s", formulation, diff)
			}
		}
	}
}

// split poses a problem's control as the sum of two, of which the second is taxed.
func split(p vfi.Problem) vfi.Problem {
	choose := p.Choice
	p.Choice = func(t int, x float64) vfi.Choice {
		one := choose(t, x)
		return vfi.Choice{Several: &vfi.Controls{
			Lower: []float64{one.Min.Value, 0}, Upper: []float64{9, 9},
			Limits: []vfi.Limit{{Row: []float64{1, 1}, Bound: one.Max}},
			Payoff: func(a, grad []float64) (float64, float64) {
				term := one.Payoff(a[0] + a[1])
				grad[0], grad[1] = term.DControl, term.DControl-0.1
				return term.Value - 0.1*a[1], term.DState
			},
			Next: func(a []float64, shock int, grad []float64) (float64, float64) {
				term := one.Next(a[0]+a[1], shock)
				grad[0], grad[1] = term.DControl, term.DControl
				return term.Value, term.DState
			},
		}}
	}
	return p
}

func TestSeveralControlsAgreeWithOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 40 {
		p := saver(rng)
		for _, scheme := range []vfi.Scheme{{Nodes: 9, Fit: approx.Rational{}},
			{Nodes: 9, Formulation: vfi.MinFunction}} {
			one, several := backward(t, p, scheme, 3).Stages[0], backward(t, split(p), scheme, 3).Stages[0]
			for _, w := range []float64{1.02, 1.1, 2.3, 3.9} {
				want := decide(t, one, w)
				want.Control, want.Controls = 0, []float64{want.Control, 0}
				if diff := cmp.Diff(want, decide(t, several, w), cmpopts.EquateApprox(0, 1e-9)); diff != "" {
					t.Fatalf("%+v at %g (-one +several):\n%s", scheme, w, diff)
				}
			}
		}
	}
}

func TestDiscretizeSolvesTheGridsBellmanEquation(t *testing.T) {
	for _, structure := range []bool{true, false} {
		p := brockMirman()
		p.Monotone, p.Concave = structure, structure
		r, err := vfi.Discretize(t.Context(), p, 60, vfi.Settings{})
		if err != nil || r.Status != vfi.Converged {
			t.Fatal(r.Status, err)
		}
		for i, k := range r.Data.X {
			best := math.Inf(-1)
			for j, next := range r.Data.X {
				best = max(best, math.Log(math.Pow(k, alpha)-next)+beta*r.Data.Value[j])
			}
			if v := r.Data.Value[i]; math.Abs(v-best) > 1e-13 || math.Abs(v-brockMirmanValue(k)) > 1e-3 {
				t.Fatalf("V(%g) = %v, Bellman %v, closed form %v", k, v, best, brockMirmanValue(k))
			}
		}
	}
}

// mover picks the next state in [0, 1] for a payoff.
func mover(discount float64, payoff func(x, next float64) float64) vfi.Problem {
	return vfi.Problem{Discount: discount, Domain: fixed(0, 1), Choice: func(_ int, x float64) vfi.Choice {
		return vfi.Choice{
			Max:    vfi.Bound{Value: 1},
			Payoff: func(a float64) vfi.Term { return vfi.Term{Value: payoff(x, a)} },
			Next:   func(a float64, _ int) vfi.Term { return vfi.Term{Value: a, DControl: 1} },
		}
	}}
}

func TestDiscretizeWithTiesAndCycles(t *testing.T) {
	for name, payoff := range map[string]func(x, next float64) float64{
		"ties":  func(_, _ float64) float64 { return 1 },
		"cycle": func(x, next float64) float64 { return math.Abs(next - x) },
	} {
		r, err := vfi.Discretize(t.Context(), mover(0.9, payoff), 2, vfi.Settings{})
		if err != nil || r.Status != vfi.Converged || r.Iterations != 1 {
			t.Fatal(name, r, err)
		}
		if diff := cmp.Diff([]float64{10, 10}, r.Data.Value, cmpopts.EquateApprox(1e-14, 0)); diff != "" {
			t.Error(name, diff)
		}
	}
}

func TestNotConvergingIsAStatus(t *testing.T) {
	p := mover(0.999, func(_, _ float64) float64 { return 1 })
	for want, settings := range map[vfi.Status]vfi.Settings{
		vfi.IterationLimit: {MaxIterations: 250},
		vfi.Converged:      {MaxIterations: 50000},
		vfi.OutOfRange:     {MaxIterations: 250, Range: approx.Interval{Min: math.Inf(-1)}},
	} {
		r, err := vfi.Iterate(t.Context(), p, vfi.Scheme{Nodes: 2}, settings)
		if err != nil || r.Status != want {
			t.Errorf("status %q, error %v; want %q", r.Status, err, want)
		}
		if reached := math.Abs(r.Data.Value[0]-1000) < 1e-6; reached != (want == vfi.Converged) {
			t.Errorf("value %v with status %q", r.Data.Value[0], r.Status)
		}
	}
}

func TestABindingDomainIsReported(t *testing.T) {
	p := brockMirman()
	p.Domain = fixed(0.25, 0.4) // above the steady state, 0.154
	r, err := vfi.Iterate(t.Context(), p, vfi.Scheme{Nodes: 5, Fit: approx.Rational{}}, vfi.Settings{})
	if err != nil || r.DomainBinds() != 5 {
		t.Errorf("the domain binds at %d of 5 nodes; error %v", r.DomainBinds(), err)
	}
}

func TestBadProblemsNameThePlace(t *testing.T) {
	nan := mover(0.9, func(x, _ float64) float64 { return math.Sqrt(0.6 - x) })
	for want, change := range map[string]func(*vfi.Problem, *vfi.Scheme){
		"use a finite horizon": func(p *vfi.Problem, _ *vfi.Scheme) { p.Discount = 1 },
		"sum to 1.1": func(p *vfi.Problem, _ *vfi.Scheme) {
			p.Probabilities = []float64{0.6, 0.5}
		},
		"at least 2 nodes":                    func(_ *vfi.Problem, s *vfi.Scheme) { s.Nodes = 1 },
		"state 2: no control keeps":           func(p *vfi.Problem, _ *vfi.Scheme) { p.Domain = fixed(2, 3) },
		"the domain [3, 2]":                   func(p *vfi.Problem, _ *vfi.Scheme) { p.Domain = fixed(3, 2) },
		"state 1: optim: the function return": func(p *vfi.Problem, _ *vfi.Scheme) { *p = nan },
		"and the linear fit": func(_ *vfi.Problem, s *vfi.Scheme) {
			s.Formulation, s.Fit = vfi.ConvexSet, approx.Cubic{}
		},
		"nodes at both ends": func(_ *vfi.Problem, s *vfi.Scheme) {
			s.Formulation, s.Place = vfi.MinFunction, approx.ChebyshevZeros
		},
	} {
		p, scheme := brockMirman(), vfi.Scheme{Nodes: 3}
		change(&p, &scheme)
		if _, err := vfi.Iterate(t.Context(), p, scheme, vfi.Settings{}); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
	if _, err := vfi.Discretize(t.Context(), nan, 3, vfi.Settings{}); err == nil ||
		!strings.Contains(err.Error(), "state 1: the payoff") {
		t.Errorf("NaN payoff on a grid: error %v", err)
	}
	elevenths := brockMirman()
	for range 11 {
		elevenths.Probabilities = append(elevenths.Probabilities, 1.0/11)
	}
	backward(t, elevenths, vfi.Scheme{Nodes: 3}, 1)
}

func TestSolversHonourTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, iterate := vfi.Iterate(ctx, brockMirman(), vfi.Scheme{Nodes: 3}, vfi.Settings{})
	_, finite := vfi.Backward(ctx, brockMirman(), vfi.Scheme{Nodes: 3}, vfi.Horizon{End: 1, Terminal: logarithm})
	_, grid := vfi.Discretize(ctx, brockMirman(), 9, vfi.Settings{})
	for _, err := range []error{iterate, finite, grid} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("error %v, want cancellation", err)
		}
	}
}

// A growth model with log utility and output k^0.3, all of which depreciates.
func Example() {
	growth := vfi.Problem{
		Discount: 0.9,
		Domain:   func(int) approx.Interval { return approx.Interval{Min: 0.08, Max: 0.3} },
		Concave:  true,
		Choice: func(_ int, k float64) vfi.Choice {
			output, marginal := math.Pow(k, 0.3), 0.3*math.Pow(k, -0.7)
			return vfi.Choice{
				Min:    vfi.Bound{Value: 1e-9},
				Max:    vfi.Bound{Value: output, DState: marginal},
				Payoff: func(c float64) vfi.Term { return vfi.Term{Value: math.Log(c), DControl: 1 / c} },
				Next: func(c float64, _ int) vfi.Term {
					return vfi.Term{Value: output - c, DState: marginal, DControl: -1}
				},
			}
		},
	}
	ctx := context.Background()
	result, err := vfi.Iterate(ctx, growth, vfi.Scheme{Nodes: 20, Fit: approx.Rational{}}, vfi.Settings{})
	if err != nil {
		fmt.Println(err)
		return
	}
	decision, err := result.Decide(ctx, 0.2)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%v: consume %.4f of output\n", result.Status, decision.Control/math.Pow(0.2, 0.3))
	// Output: converged: consume 0.7300 of output
}
