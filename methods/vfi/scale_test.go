package vfi_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
)

// units are the factors by which a problem's numbers are multiplied.
type units struct{ state, control, value float64 }

func randomUnits(rng *rand.Rand) units {
	factor := func() float64 { return math.Pow(10, float64(8*rng.IntN(3)-8)) }
	return units{factor(), factor(), factor()}
}

func (u units) term(t vfi.Term, own float64) vfi.Term {
	return vfi.Term{Value: own * t.Value, DState: own * t.DState / u.state, DControl: own * t.DControl / u.control}
}

func (u units) bound(b vfi.Bound) vfi.Bound {
	return vfi.Bound{Value: u.control * b.Value, DState: u.control * b.DState / u.state}
}

func (u units) problem(p vfi.Problem) vfi.Problem {
	scaled := p
	scaled.Domain = fixed(u.state*p.Domain(0).Min, u.state*p.Domain(0).Max)
	scaled.Choice = func(t int, x float64) vfi.Choice {
		c := p.Choice(t, x/u.state)
		return vfi.Choice{
			Min: u.bound(c.Min), Max: u.bound(c.Max),
			Payoff: func(a float64) vfi.Term { return u.term(c.Payoff(a/u.control), u.value) },
			Next:   func(a float64, shock int) vfi.Term { return u.term(c.Next(a/u.control, shock), u.state) },
		}
	}
	return scaled
}

func TestUnitsOnlyRescaleTheAnswer(t *testing.T) {
	type solver func(vfi.Problem) (vfi.Result, error)
	with := func(s vfi.Scheme) solver {
		return func(p vfi.Problem) (vfi.Result, error) { return vfi.Iterate(t.Context(), p, s, vfi.Settings{}) }
	}
	rng := rand.New(rand.NewPCG(10, 10))
	for _, c := range []struct {
		name  string
		solve solver
	}{
		{"linear", with(vfi.Scheme{Nodes: 6})},
		{"rational", with(vfi.Scheme{Nodes: 6, Fit: approx.Rational{}})},
		{"min-function", with(vfi.Scheme{Nodes: 4, Formulation: vfi.MinFunction})},
		{"convex-set", with(vfi.Scheme{Nodes: 4, Formulation: vfi.ConvexSet})},
		{"smooth", with(vfi.Scheme{Nodes: 6, Fit: approx.Rational{}, Formulation: vfi.Smooth})},
		{"newton", func(p vfi.Problem) (vfi.Result, error) { return vfi.Newton(t.Context(), p, 16, vfi.Settings{}) }},
		{"grid", func(p vfi.Problem) (vfi.Result, error) { return vfi.Discretize(t.Context(), p, 20, vfi.Settings{}) }},
	} {
		p := brockMirman()
		p.Discount = 0.6
		want, err := c.solve(p)
		if err != nil {
			t.Fatal(c.name, err)
		}
		for trial := range 12 {
			u := randomUnits(rng)
			p.Concave = trial%4 > 0 || c.name == "min-function" || c.name == "convex-set"
			r, err := c.solve(u.problem(p))
			if err != nil || r.Status != vfi.Converged {
				t.Errorf("%s in %+v: %v at a change of %g, %v", c.name, u, r.Status, r.Change, err)
				continue
			}
			for i := range r.Data.Value {
				r.Data.Value[i] /= u.value
			}
			if diff := cmp.Diff(want.Data.Value, r.Data.Value, cmpopts.EquateApprox(1e-10, 0)); diff != "" {
				t.Errorf("%s in %+v (-want +got):\n%s", c.name, u, diff)
			}
		}
	}
}

func TestAPenaltyCostsTheOtherStatesNoDigits(t *testing.T) {
	r := iterate(t, staying(0, 1, func(x, _ float64) vfi.Term {
		if x == 0 {
			return vfi.Term{Value: -1e12}
		}
		return vfi.Term{Value: 1}
	}), vfi.Scheme{Nodes: 3})
	if got := r.Data.Value[2]; math.Abs(got-10) > 1e-9 {
		t.Errorf("V(1) = %v, want 10", got)
	}
}

// cake has utility 2√c, so its value, 2√(w/(1 - β²)), has an infinite slope at zero.
func cake() vfi.Problem {
	return vfi.Problem{Discount: 0.95, Concave: true, Domain: fixed(0, 1), Choice: func(_ int, w float64) vfi.Choice {
		return vfi.Choice{
			Max:    vfi.Bound{Value: w, DState: 1},
			Payoff: func(c float64) vfi.Term { return vfi.Term{Value: 2 * math.Sqrt(c), DControl: 1 / math.Sqrt(c)} },
			Next:   func(c float64, _ int) vfi.Term { return vfi.Term{Value: w - c, DState: 1, DControl: -1} },
		}
	}}
}

func TestAnInfiniteSlopeStopsOnlyAFitThatReadsIt(t *testing.T) {
	truth := func(w float64) float64 { return 2 * math.Sqrt(w/(1-0.95*0.95)) }
	newton, err := vfi.Newton(t.Context(), cake(), 30, vfi.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range []vfi.Result{newton, iterate(t, cake(), vfi.Scheme{Nodes: 200})} {
		if v, _ := r.Value.Eval(1); math.Abs(v-truth(1)) > 0.05 {
			t.Errorf("V(1) = %v, want %v", v, truth(1))
		}
		estimate, err := r.EstimateError(t.Context())
		// With no cake the state stays put, so there the estimate is the error itself, to rounding.
		worst := largestGap(r.Value, truth, r.Data.Domain)
		if err != nil || estimate < worst-1e-13 || math.IsInf(estimate, 0) {
			t.Errorf("estimate %g (%v) for an error of %g", estimate, err, worst)
		}
	}
	_, err = vfi.Iterate(t.Context(), cake(), vfi.Scheme{Nodes: 9, Fit: approx.Rational{}}, vfi.Settings{})
	wantError(t, err, "state 0", "the fit reads it")
	_, err = vfi.Iterate(t.Context(), cake(), vfi.Scheme{Nodes: 9, Place: approx.Geometric}, vfi.Settings{})
	wantError(t, err, "approx.Geometric", "positive domain")
}
