package vfi_test

import (
	"math"
	"testing"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/vfi"
)

// A worker holds a wage, and either keeps it or searches. The transition jumps in the control.
// A search pays 0.3 and draws 0 or 1, so it is worth U = 0.3 + 0.9 (U + 10)/2.
func TestAJobSearch(t *testing.T) {
	p := vfi.Problem{Discount: 0.9, Probabilities: []float64{0.5, 0.5}, Domain: fixed(0, 1)}
	p.Choice = func(_ int, wage float64) vfi.Choice {
		either := func(accept, kept, searched float64) vfi.Term {
			if accept > 0.5 {
				return vfi.Term{Value: kept, DState: 1}
			}
			return vfi.Term{Value: searched}
		}
		return vfi.Choice{
			Max:    vfi.Bound{Value: 1},
			Payoff: func(accept float64) vfi.Term { return either(accept, wage, 0.3) },
			Next:   func(accept float64, draw int) vfi.Term { return either(accept, wage, float64(draw)) },
		}
	}
	r := iterate(t, p, vfi.Scheme{Nodes: 6})
	truth := func(wage float64) float64 { return max(10*wage, 4.8/0.55) }
	for i, wage := range r.Data.X {
		if got := r.Data.Value[i]; math.Abs(got-truth(wage)) > 1e-10 {
			t.Errorf("V(%g) = %v, want %v", wage, got, truth(wage))
		}
	}
	estimate, err := r.EstimateError(t.Context())
	if worst := largestGap(r.Value, truth, r.Data.Domain); err != nil || estimate < worst {
		t.Errorf("estimate %g (%v) for an error of %g", estimate, err, worst)
	}
}

// A shop pays a fixed cost for an order, and loses what it cannot sell. The transition is level
// for small orders, and the best policy orders whole numbers.
func TestAnInventoryWithLostSales(t *testing.T) {
	const demand, price, fixedCost, unitCost, holding, room = 2.0, 3.0, 1.5, 1.0, 0.2, 8
	profit := func(stock, order float64) vfi.Term {
		term := vfi.Term{Value: price*min(stock+order, demand) - unitCost*order - holding*stock, DControl: -unitCost}
		if stock+order < demand {
			term.DControl += price
		}
		if order > 0 {
			term.Value -= fixedCost
		}
		return term
	}
	p := vfi.Problem{Discount: 0.8, Domain: fixed(0, room), Choice: func(_ int, stock float64) vfi.Choice {
		return vfi.Choice{
			Max:    vfi.Bound{Value: 13},
			Payoff: func(order float64) vfi.Term { return profit(stock, order) },
			Next: func(order float64, _ int) vfi.Term {
				if stock+order < demand {
					return vfi.Term{}
				}
				return vfi.Term{Value: stock + order - demand, DControl: 1}
			},
		}
	}}
	var want [room + 1]float64
	for range 200 {
		for stock := range want {
			for order := range room + int(demand) - stock + 1 {
				next := want[max(stock+order-int(demand), 0)]
				want[stock] = max(want[stock], profit(float64(stock), float64(order)).Value+0.8*next)
			}
		}
	}
	onGrid, err := vfi.Discretize(t.Context(), p, room+1, vfi.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range []vfi.Result{onGrid, iterate(t, p, vfi.Scheme{Nodes: room + 1})} {
		for stock, got := range r.Data.Value {
			if math.Abs(got-want[stock]) > 1e-9 {
				t.Errorf("V(%d) = %v, want %v", stock, got, want[stock])
			}
		}
	}
}

// The control is the log of the next state, so the promise of concavity is false, but harmless.
func TestACurvedTransitionIsSolved(t *testing.T) {
	for _, concave := range []bool{false, true} {
		p := brockMirman()
		p.Concave = concave
		p.Choice = func(_ int, k float64) vfi.Choice {
			output := math.Pow(k, alpha)
			return vfi.Choice{
				Min: vfi.Bound{Value: -9}, Max: vfi.Bound{Value: math.Log(output)},
				Payoff: func(a float64) vfi.Term {
					c := output - math.Exp(a)
					return vfi.Term{Value: math.Log(c), DControl: -math.Exp(a) / c}
				},
				Next: func(a float64, _ int) vfi.Term { return vfi.Term{Value: math.Exp(a), DControl: math.Exp(a)} },
			}
		}
		r, err := vfi.Newton(t.Context(), p, 20, vfi.Settings{})
		if got := decide(t, r.Stage, 0.2).Value; err != nil || math.Abs(got-brockMirmanValue(0.2)) > 1e-8 {
			t.Errorf("V(0.2) = %v (%v), want %v", got, err, brockMirmanValue(0.2))
		}
	}
}

func TestAnInfiniteValueGivesAnInfiniteEstimate(t *testing.T) {
	p := staying(0, 1, func(x, _ float64) vfi.Term { return vfi.Term{Value: math.Log(x)} })
	r := iterate(t, p, vfi.Scheme{Nodes: 4, Place: approx.ChebyshevZeros, Fit: approx.Polynomial{}})
	if estimate, err := r.EstimateError(t.Context()); err != nil || !math.IsInf(estimate, 1) {
		t.Errorf("estimate %g, error %v", estimate, err)
	}
}

// Returns to each use rise with its share, so the whole budget goes to the best one.
func TestAConvexPayoffUnderAnEquality(t *testing.T) {
	weights := []float64{1, 1.3, 1.1}
	p := vfi.Problem{Discount: 0.9, Domain: fixed(0, 1), Choice: func(_ int, x float64) vfi.Choice {
		return vfi.Choice{Several: &vfi.Controls{
			Lower: []float64{0, 0, 0}, Upper: []float64{2, 2, 2},
			Limits: []vfi.Limit{{Row: []float64{1, 1, 1}, Bound: vfi.Bound{Value: 1}, Equality: true}},
			Payoff: func(shares, grad []float64) (value, _ float64) {
				for i, share := range shares {
					value += weights[i] * share * share
					grad[i] = 2 * weights[i] * share
				}
				return value, 0
			},
			Next: func(_ []float64, _ int, grad []float64) (float64, float64) { clear(grad); return x, 1 },
		}}
	}}
	plan, err := lastPeriod(t, p, 2)
	if err != nil {
		t.Fatal(err)
	}
	estimate, err := plan.EstimateError(t.Context())
	if got := plan.Stages[0].Data.Value[0]; err != nil || math.Abs(got-1.3) > 1e-12 || estimate > 1e-9 {
		t.Errorf("value %v, want 1.3; estimate %g (%v)", got, estimate, err)
	}
}

// Far from the solution, the polynomial's waves make some of Newton's steps worse than none.
func TestNewtonSurvivesAPoorStart(t *testing.T) {
	for _, frequency := range []float64{40, 90, 200} {
		waves := approx.Func(func(k float64) (float64, float64) {
			return 5 * math.Sin(frequency*k), 5 * frequency * math.Cos(frequency*k)
		})
		r, err := vfi.Newton(t.Context(), brockMirman(), 14, vfi.Settings{Start: waves})
		if err != nil || r.Status != vfi.Converged || largestGap(r.Value, brockMirmanValue, r.Data.Domain) > 1e-6 {
			t.Errorf("frequency %g: %v after %d steps, %v", frequency, r.Status, r.Iterations, err)
		}
	}
}
