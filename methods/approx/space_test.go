package approx_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/bellmark/bellmark/methods/approx"
)

func TestSpacesHoldTheirPolynomials(t *testing.T) {
	domain, nodes := []approx.Interval{{Min: 0, Max: 1}, {Min: -2, Max: 1}, {Min: 1, Max: 3}}, []int{4, 6, 5}
	must := func(s *approx.Space, err error) *approx.Space {
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for name, c := range map[string]struct {
		space         *approx.Space
		terms         int
		inside, above [3]float64
	}{
		"tensor":      {must(approx.Tensor(domain, nodes)), 120, [3]float64{3, 5, 4}, [3]float64{4, 0, 0}},
		"complete":    {must(approx.Complete(domain, nodes)), 51, [3]float64{1, 2, 2}, [3]float64{2, 2, 2}},
		"cubic":       {must(approx.TensorSpline(domain, nodes, 3)), 120, [3]float64{3, 3, 3}, [3]float64{0, 4, 0}},
		"multilinear": {must(approx.TensorSpline(domain, nodes, 1)), 120, [3]float64{1, 1, 1}, [3]float64{0, 0, 2}},
	} {
		for _, powers := range [][3]float64{c.inside, c.above} {
			monomial := func(x []float64) float64 {
				return math.Pow(x[0], powers[0]) * math.Pow(x[1], powers[1]) * math.Pow(x[2], powers[2])
			}
			var values []float64
			for _, x := range c.space.Nodes() {
				values = append(values, monomial(x))
			}
			surface, err := c.space.Fit(values)
			if err != nil {
				t.Fatal(err)
			}
			field, grad, worst := surface.Field(), make([]float64, 3), 0.0
			for range 20 {
				x := []float64{rng.Float64(), 3*rng.Float64() - 2, 2*rng.Float64() + 1}
				worst = max(worst, math.Abs(field(x, grad)-monomial(x)))
				x[rng.IntN(3)] += 2 // often outside the box
				want := fd.Gradient(nil, func(x []float64) float64 { return field(x, grad) }, x,
					&fd.Settings{Formula: fd.Central})
				field(x, grad)
				near(t, name+" gradient", grad, want, 1e-6)
			}
			if exact := worst < 1e-10; exact != (powers == c.inside) || c.space.Terms() != c.terms {
				t.Errorf("%s, powers %v: error %g with %d terms", name, powers, worst, c.space.Terms())
			}
		}
		if _, err := c.space.Fit(append(make([]float64, 119), math.NaN())); err == nil ||
			err.Error() != "approx: value 119 is NaN" {
			t.Errorf("%s: error %v", name, err)
		}
	}
}

func TestCubicBSplinesGiveTheNotAKnotSpline(t *testing.T) {
	d := concaveData(rand.New(rand.NewPCG(2, 2)), 11)
	near(t, "levels", approx.Sample(mustFit(t, approx.BSpline{Degree: 3}, d), dense(d)).Value,
		approx.Sample(mustFit(t, approx.Cubic{}, d), dense(d)).Value, 1e-12)
}

// The best approximation of x^n by a lower degree leaves T_n/2^(n-1): on the extrema
// of T_n in the largest error, and on Chebyshev zeros in the sum of squares.
func TestRegressionsLeaveAChebyshevPolynomial(t *testing.T) {
	const n = 6
	power := approx.Func(func(x float64) (float64, float64) { return math.Pow(x, n), 0 })
	var extrema []float64
	for k := range 5*n + 1 {
		extrema = append(extrema, -math.Cos(math.Pi*float64(k)/(5*n)))
	}
	for fitter, nodes := range map[approx.Fitter][]float64{
		approx.Minimax{Degree: n - 1}:      extrema,
		approx.LeastSquares{Degree: n - 1}: approx.ChebyshevZeros(approx.Interval{Min: -1, Max: 1}, 20),
	} {
		got, want := approx.Sample(mustFit(t, fitter, approx.Sample(power, nodes)), nodes).Value, []float64(nil)
		for _, x := range nodes {
			want = append(want, math.Pow(x, n)-math.Cos(n*math.Acos(x))/(1<<(n-1)))
		}
		near(t, fmt.Sprintf("%T", fitter), got, want, 1e-13)
	}
}

// By the alternation theorem, a fit is best if its largest error changes sign often enough.
func TestMinimaxErrorsAlternate(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 100 {
		degree := rng.IntN(6)
		d := concaveData(rng, degree+2+rng.IntN(40))
		for i := range d.Value {
			d.Value[i] = rng.NormFloat64()
		}
		errs, largest := approx.Sample(mustFit(t, approx.Minimax{Degree: degree}, d), d.X).Value, 0.0
		for i := range errs {
			errs[i] -= d.Value[i]
			largest = max(largest, math.Abs(errs[i]))
		}
		peaks, last := 0, 0.0
		for _, e := range errs {
			if math.Abs(e) > largest*(1-1e-9) && e*last <= 0 {
				peaks, last = peaks+1, e
			}
		}
		if peaks < degree+2 {
			t.Fatalf("degree %d: %d alternating peaks", degree, peaks)
		}
	}
}
