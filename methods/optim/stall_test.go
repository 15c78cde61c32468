package optim_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bellmark/bellmark/methods/optim"
)

// boxMethods returns every method that can climb on a box.
func boxMethods(t *testing.T) map[string]func(optim.Box, []float64) (optim.BoxResult, error) {
	return map[string]func(optim.Box, []float64) (optim.BoxResult, error){
		"quasi-Newton": optim.QuasiNewton{}.Maximize,
		"Newton":       new(optim.Newton).Maximize,
		"active set": func(b optim.Box, start []float64) (optim.BoxResult, error) {
			n := len(start)
			p := optim.Program{Smooth: b.Func, Curved: n, Linear: make([]float64, n), Lower: b.Lower, Upper: b.Upper}
			s, err := optim.ActiveSet{}.Maximize(t.Context(), p, start)
			return optim.BoxResult{X: s.X, Value: s.Value, Converged: s.Converged}, err
		},
	}
}

// valley is Rosenbrock's function upside down, plus a constant, with its variables and
// its value multiplied by u, v and scale. Its peak is at (u, v).
func valley(constant, u, v, scale float64) optim.Box {
	lower, upper := []float64{-5 * u, -5 * v}, []float64{5 * u, 5 * v}
	return optim.Box{Lower: lower, Upper: upper, Func: func(z, grad []float64) float64 {
		x, y := z[0]/u, z[1]/v
		gap := y - x*x
		grad[0] = scale * (400*gap*x + 2*(1-x)) / u
		grad[1] = scale * -200 * gap / v
		return scale * (constant - 100*gap*gap - (1-x)*(1-x))
	}}
}

func TestConstantsAndUnitsDoNotMoveAMaximum(t *testing.T) {
	factors := []float64{1e-8, 1, 1e8}
	for name, maximize := range boxMethods(t) {
		for _, constant := range []float64{0, 1e6} {
			for k := range 27 {
				u, v, scale := factors[k%3], factors[k/3%3], factors[k/9]
				r, err := maximize(valley(constant, u, v, scale), []float64{-1.2 * u, v})
				what := fmt.Sprintf("%s, constant %g, units %g %g %g", name, constant, u, v, scale)
				if err != nil || !r.Converged {
					t.Errorf("%s: %+v, %v", what, r, err)
					continue
				}
				near(t, what, []float64{r.X[0] / u, r.X[1] / v}, []float64{1, 1}, 1e-6)
			}
		}
	}
}

func TestAGradientOfTheWrongSignIsNotConverged(t *testing.T) {
	for name, maximize := range boxMethods(t) {
		for n := 1; n <= 3; n++ {
			box := optim.Box{Lower: repeat(-5, n), Upper: repeat(5, n), Func: func(x, grad []float64) (value float64) {
				for i := range x {
					grad[i] = 2 * (x[i] - 1)
					value -= (x[i] - 1) * (x[i] - 1)
				}
				return value
			}}
			if r, err := maximize(box, repeat(0, n)); err != nil || r.Converged {
				t.Errorf("%s in %d variables: %+v, %v", name, n, r, err)
			}
		}
	}
}

// A ridge along a line that follows no axis stops any search of one variable at a time.
func TestARidgeIsFollowedToItsTop(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 30 {
		top := []float64{rng.Float64(), rng.Float64()}
		tilt, sharpness := rng.NormFloat64(), 1+9*rng.Float64()
		box := optim.Box{Lower: repeat(-2, 2), Upper: repeat(2, 2), Func: func(x, grad []float64) float64 {
			u, v := x[0]-top[0], x[1]-top[1]
			side := math.Copysign(sharpness, v-tilt*u)
			grad[0], grad[1] = side*tilt-2*u, -side-2*v
			return 1 - side*(v-tilt*u) - u*u - v*v
		}}
		for name, maximize := range boxMethods(t) {
			r, err := maximize(box, []float64{-1, 1.5})
			if err != nil || !r.Converged || r.Value < 1-1e-9 {
				t.Errorf("trial %d, %s: %+v, %v", trial, name, r, err)
			}
		}
	}
}

func TestScanReturnsTheBestPointThatItTried(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for trial := range 300 {
		var levels, slopes [7]float64
		for i := range levels {
			levels[i], slopes[i] = rng.NormFloat64(), float64(rng.IntN(2))*rng.NormFloat64()
		}
		tried := math.Inf(-1)
		f := func(x float64) (value, slope float64) {
			piece := int(x)
			value = levels[piece] + slopes[piece]*(x-float64(piece))
			tried = max(tried, value)
			return value, slopes[piece]
		}
		x, err := optim.Scalar{Func: f, Max: 7 - 1e-13}.Scan(32)
		if err != nil {
			t.Fatal(err)
		}
		best := math.Inf(-1)
		for i, level := range levels {
			best = max(best, level, level+slopes[i])
		}
		if got, _ := f(x); got < tried-1e-12 || got < best-1e-12 {
			t.Errorf("trial %d: value %v, though it tried %v and the best is %v", trial, got, tried, best)
		}
	}
}

// On a curved ridge, steps that lose only rounding must not undo what the search along it gains.
func TestNewtonSettlesOnACurvedRidge(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for trial := range 40 {
		top, sharpness := 0.5+rng.Float64(), 0.02+0.1*rng.Float64()
		box := optim.Box{Lower: repeat(0.05, 2), Upper: repeat(2, 2), Func: func(x, grad []float64) float64 {
			u, v := x[0]-top, x[1]-math.Sqrt(top)
			off := x[1] - math.Sqrt(x[0])
			side := math.Copysign(sharpness, off)
			grad[0], grad[1] = side/2/math.Sqrt(x[0])-2*u, -side-2*v
			return 15 - side*off - u*u - v*v
		}}
		r, err := new(optim.Newton).Maximize(box, []float64{0.3, 1.9})
		if err != nil || !r.Converged || r.Value < 15-1e-10 {
			t.Errorf("trial %d: %+v, %v", trial, r, err)
		}
	}
}
