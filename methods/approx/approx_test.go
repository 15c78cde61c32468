package approx_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/interp"

	"github.com/bellmark/bellmark/methods/approx"
)

var fits = []struct {
	name           string
	fitter         approx.Fitter
	hermite, shape bool
}{
	{"linear", approx.Linear{}, false, true},
	{"polynomial", approx.Polynomial{}, false, false},
	{"hermite polynomial", approx.HermitePolynomial{}, true, false},
	{"not-a-knot", approx.Cubic{}, false, false},
	{"natural", approx.Cubic{Ends: approx.Natural}, false, false},
	{"clamped", approx.Cubic{Ends: approx.Clamped}, false, false},
	{"secant", approx.Cubic{Ends: approx.Secant}, false, false},
	{"quadratic b-spline", approx.BSpline{Degree: 2}, false, false},
	{"quintic b-spline", approx.BSpline{Degree: 5}, false, false},
	{"schumaker", approx.Schumaker{}, false, true},
	{"schumaker-hermite", approx.SchumakerHermite{}, true, true},
	{"rational", approx.Rational{}, true, true},
}

var logarithm = approx.Func(func(x float64) (float64, float64) { return math.Log(x), 1 / x })

func mustFit(t *testing.T, fitter approx.Fitter, d approx.Data) approx.Function {
	t.Helper()
	f, err := fitter.Fit(d)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(tolerance, tolerance)); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// concaveData samples a random increasing concave function at uneven nodes.
func concaveData(rng *rand.Rand, n int) approx.Data {
	a, b, power := 3*rng.Float64(), 0.1+rng.Float64(), 0.2+4*rng.Float64()
	x := make([]float64, n)
	for i := range x {
		x[i] = 0.3 + 2*(float64(i)+0.6*rng.Float64())/float64(n)
	}
	return approx.Sample(approx.Func(func(x float64) (float64, float64) {
		return a*math.Log(x) - b*math.Pow(x, -power), a/x + b*power*math.Pow(x, -power-1)
	}), x)
}

func dense(d approx.Data) []float64 {
	return approx.Uniform(approx.Interval{Min: d.X[0], Max: d.X[len(d.X)-1]}, 500)
}

func TestFitsInterpolateTheirData(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		d := concaveData(rng, 2+rng.IntN(7))
		for _, fit := range fits {
			got := approx.Sample(mustFit(t, fit.fitter, d), d.X)
			near(t, fit.name+" levels", got.Value, d.Value, 1e-10)
			if fit.hermite {
				near(t, fit.name+" slopes", got.Slope, d.Slope, 1e-8)
			}
		}
	}
}

func TestSlopeIsTheDerivative(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	d := concaveData(rng, 6)
	for _, fit := range fits {
		f := mustFit(t, fit.fitter, d)
		for range 50 {
			const h = 1e-6
			x := 3 * rng.Float64() // outside the domain too
			above, _ := f.Eval(x + h)
			below, _ := f.Eval(x - h)
			_, slope := f.Eval(x)
			near(t, fmt.Sprint(fit.name, " at ", x), []float64{slope}, []float64{(above - below) / (2 * h)}, 1e-6)
		}
	}
}

func TestShapeIsKeptAndReportedTruly(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	lost := 0
	for range 200 {
		d := concaveData(rng, 2+rng.IntN(12))
		for _, fit := range fits {
			f := mustFit(t, fit.fitter, d)
			slope := approx.Sample(f, dense(d)).Slope
			concave, increasing := true, true
			for i := 1; i < len(slope); i++ {
				concave = concave && slope[i] <= slope[i-1]+1e-10
				increasing = increasing && slope[i] >= -1e-12
			}
			if fit.shape && !(concave && increasing && approx.IsConcave(f)) {
				t.Fatalf("%s lost the shape of %v", fit.name, d)
			}
			if !concave {
				lost++
				if approx.IsConcave(f) {
					t.Fatalf("%s claims to be concave on %v", fit.name, d)
				}
			}
		}
	}
	if lost == 0 {
		t.Error("no fit lost concavity, so IsConcave was not put to the test")
	}
}

func TestLinearDataGivesTheLine(t *testing.T) {
	line := approx.Func(func(x float64) (float64, float64) { return 2*x + 1, 2 })
	for _, x := range [][]float64{{0, 4}, {0, 1, 4}, {0, 1, 2, 3, 4}} {
		for _, fit := range fits {
			at := []float64{-1, 0, 0.3, 2.5, 4, 9}
			got, want := approx.Sample(mustFit(t, fit.fitter, approx.Sample(line, x)), at), approx.Sample(line, at)
			near(t, fit.name+" levels", got.Value, want.Value, 1e-12)
			near(t, fit.name+" slopes", got.Slope, want.Slope, 1e-12)
		}
	}
}

func TestFlatDataStaysFlat(t *testing.T) {
	d := approx.Data{X: []float64{0, 1, 2, 3, 4}, Value: []float64{0, 1, 2, 2, 2}, Slope: []float64{1, 1, 0, 0, 0}}
	for _, fit := range fits {
		if !fit.shape {
			continue
		}
		f := mustFit(t, fit.fitter, d)
		for _, x := range approx.Uniform(approx.Interval{Min: 2, Max: 4}, 41) {
			if v, _ := f.Eval(x); v != 2 {
				t.Errorf("%s at %g = %v, want exactly 2", fit.name, x, v)
			}
		}
	}
}

func TestSchumakerClampsItsEndSlope(t *testing.T) {
	d := approx.Data{X: []float64{0, 1, 2}, Value: []float64{0, 0.01, 1}}
	f := mustFit(t, approx.Schumaker{}, d)
	for _, x := range dense(d) {
		if v, _ := f.Eval(x); v < 0 {
			t.Fatalf("f(%g) = %g, below the data", x, v)
		}
	}
}

func TestSplinesReturnTheirEndLevelsExactly(t *testing.T) {
	d := concaveData(rand.New(rand.NewPCG(4, 4)), 7)
	for _, fit := range fits {
		if !strings.Contains(fit.name, "polynomial") && !strings.Contains(fit.name, "b-spline") {
			got := approx.Sample(mustFit(t, fit.fitter, d), d.X)
			near(t, fit.name, got.Value, d.Value, 0)
		}
	}
}

func TestRationalIsExactForAHyperbola(t *testing.T) {
	hyperbola := approx.Func(func(x float64) (float64, float64) { return -1 / (x - 0.2), 1 / ((x - 0.2) * (x - 0.2)) })
	d := approx.Sample(hyperbola, []float64{0.5, 1, 6})
	f := mustFit(t, approx.Rational{}, d)
	near(t, "levels", approx.Sample(f, dense(d)).Value, approx.Sample(hyperbola, dense(d)).Value, 1e-14)
	if got := approx.Fallbacks(f); got != nil {
		t.Errorf("fallbacks = %v, want none", got)
	}
}

func TestRationalFallsBackAtAPole(t *testing.T) {
	// Interval 1 has both slopes below its chord's.
	d := approx.Data{X: []float64{0, 1, 2}, Value: []float64{0, 1, 2}, Slope: []float64{2, 0.5, 0.5}}
	f := mustFit(t, approx.Rational{}, d)
	if diff := cmp.Diff([]int{1}, approx.Fallbacks(f)); diff != "" {
		t.Error(diff)
	}
	if v, _ := f.Eval(1.5); v != 1.5 {
		t.Errorf("f(1.5) = %g, want the chord's 1.5", v)
	}
}

func TestCubicAgreesWithGonum(t *testing.T) {
	d := concaveData(rand.New(rand.NewPCG(5, 5)), 9)
	for ends, other := range map[approx.EndCondition]interp.FittablePredictor{
		approx.Natural: &interp.NaturalCubic{}, approx.NotAKnot: &interp.NotAKnotCubic{},
	} {
		if err := other.Fit(d.X, d.Value); err != nil {
			t.Fatal(err)
		}
		want := dense(d)
		for i, x := range want {
			want[i] = other.Predict(x)
		}
		near(t, fmt.Sprint("ends ", ends), approx.Sample(mustFit(t, approx.Cubic{Ends: ends}, d), dense(d)).Value,
			want, 1e-11)
	}
}

func TestFitsAreExactForTheirDegree(t *testing.T) {
	for _, c := range []struct {
		fitter        approx.Fitter
		nodes, degree int
	}{
		{approx.Polynomial{}, 6, 5}, {approx.HermitePolynomial{}, 4, 7}, {approx.SchumakerHermite{}, 3, 2},
		{approx.Cubic{Ends: approx.Clamped}, 3, 3}, {approx.Cubic{}, 4, 3}, {approx.Cubic{}, 3, 2},
		{approx.BSpline{Degree: 2}, 7, 2}, {approx.BSpline{Degree: 5}, 9, 5},
	} {
		n := float64(c.degree)
		power := approx.Func(func(x float64) (float64, float64) { return math.Pow(x, n), n * math.Pow(x, n-1) })
		d := approx.Sample(power, approx.ChebyshevZeros(approx.Interval{Min: 0.5, Max: 2}, c.nodes))
		near(t, fmt.Sprintf("%#v", c), approx.Sample(mustFit(t, c.fitter, d), dense(d)).Value,
			approx.Sample(power, dense(d)).Value, 1e-12)
	}
}

func TestChebyshevExtrapolatesAlongItsTangent(t *testing.T) {
	domain := approx.Interval{Min: 0.5, Max: 1.5}
	d := approx.Sample(logarithm, approx.ChebyshevZeros(domain, 21))
	d.Domain = domain
	value, slope := mustFit(t, approx.Polynomial{}, d).Eval(3)
	near(t, "at 3", []float64{value, slope}, []float64{math.Log(1.5) + 1, 1 / 1.5}, 1e-8)
}

func TestBadDataNamesThePlace(t *testing.T) {
	ones := []float64{1, 1, 1}
	for want, d := range map[string]approx.Data{
		"at least 2 nodes":            {X: ones[:1], Value: ones[:1], Slope: ones[:1]},
		"node 0 is 1 and node 1 is 1": {X: []float64{1, 1, 2}, Value: ones, Slope: ones},
		"node 2 is +Inf":              {X: []float64{0, 1, math.Inf(1)}, Value: ones, Slope: ones},
		"value 1 is NaN":              {X: []float64{0, 1, 2}, Value: []float64{0, math.NaN(), 1}, Slope: ones},
		"2 values for 3 nodes":        {X: []float64{0, 1, 2}, Value: ones[:2], Slope: ones},
	} {
		for _, fit := range fits {
			if _, err := fit.fitter.Fit(d); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: error %v, want %q", fit.name, err, want)
			}
		}
	}
	for _, fit := range fits {
		_, err := fit.fitter.Fit(approx.Data{X: []float64{0, 1, 2}, Value: ones})
		if needsSlopes := fit.hermite || fit.name == "clamped"; needsSlopes != (err != nil) {
			t.Errorf("%s on Lagrange data: error %v", fit.name, err)
		}
	}
}

func Example() {
	nodes := approx.Uniform(approx.Interval{Min: 1, Max: 4}, 4)
	fit, err := approx.Rational{}.Fit(approx.Sample(logarithm, nodes))
	if err != nil {
		fmt.Println(err)
		return
	}
	value, slope := fit.Eval(math.E)
	fmt.Printf("ln e = %.3f, slope %.3f, concave: %v\n", value, slope, approx.IsConcave(fit))
	// Output: ln e = 1.000, slope 0.368, concave: true
}

func TestSchumakerIsMonotoneBetweenAnyNodes(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 11))
	all := []approx.Data{{X: []float64{0, 1, 2, 3}, Value: []float64{0, 10, 10.1, 20}}}
	for trial := range 500 {
		d := approx.Data{X: []float64{0}, Value: []float64{0}}
		for i := range 3 + rng.IntN(8) {
			rise := math.Pow(10, float64(rng.IntN(5)-2)) * float64(1-2*(trial%2))
			if trial%5 == 0 {
				rise *= float64(rng.IntN(3) - 1)
			}
			d.X = append(d.X, d.X[i]+math.Pow(3, float64(rng.IntN(3))))
			d.Value = append(d.Value, d.Value[i]+rise)
		}
		all = append(all, d)
	}
	for _, d := range all {
		f := mustFit(t, approx.Schumaker{}, d)
		near(t, "levels", approx.Sample(f, d.X).Value, d.Value, 1e-12)
		for i := range len(d.X) - 1 {
			direction := math.Copysign(1, d.Value[i+1]-d.Value[i])
			levels := approx.Sample(f, approx.Uniform(approx.Interval{Min: d.X[i], Max: d.X[i+1]}, 41)).Value
			for k := 1; k < len(levels); k++ {
				if direction*(levels[k]-levels[k-1]) < -1e-12 {
					t.Fatalf("the fit to %v at %v turns back in interval %d", d.Value, d.X, i)
				}
			}
		}
	}
}

func TestATransformedFitOfLevelsIgnoresTheSlopes(t *testing.T) {
	d := approx.Data{X: []float64{1, 3}, Value: []float64{0, math.Log(3)}, Slope: []float64{math.Inf(1), 0}}
	fitter := approx.Transformed{Outer: logarithm, Inverse: math.Exp, Inner: approx.Linear{}}
	value, _ := mustFit(t, fitter, d).Eval(2)
	near(t, "at 2", []float64{value}, []float64{math.Ln2}, 1e-15)
	fitter.Inner = nil
	if _, err := fitter.Fit(d); err == nil {
		t.Error("a Hermite fit took an infinite slope")
	}
}
