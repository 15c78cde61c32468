package hjb_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/methods/hjb"
)

// withControl changes the one control that a model's Control gives.
func withControl(m model, change func(right float64) float64) model {
	return m.altered(func(_ []float64, p *point) {
		control := p.control
		p.control = func(u, gradient []float64) {
			control(u, gradient)
			u[0] = change(u[0])
		}
	})
}

func TestAControlThatDoesNotMinimiseIsAnError(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 1))
	for _, factor := range []float64{0.5, 0.98, 1.07, 2} {
		for _, m := range []model{randomRamsey(rng, 0.05), bowl(uniform(rng, -1, 0.3), 0.1, 0.1, -1, 1)} {
			wrong := withControl(m, func(u float64) float64 { return factor * u })
			for _, s := range inOneState() {
				_, err := s.solve(t.Context(), wrong.Problem)
				if err == nil || !strings.Contains(err.Error(), "Control does not minimise") {
					t.Errorf("%s on %s, with the control × %g: %v", s.name, m.name, factor, err)
				}
			}
		}
	}
}

func TestRightControlsPassTheCheck(t *testing.T) {
	smooth := bowl(-0.3, 0.1, 0.1, -1, 1)
	for name, change := range map[string]func(float64) float64{
		"bounded":          func(u float64) float64 { return max(-0.3, min(0.2, u)) },
		"one-sided":        func(u float64) float64 { return min(0, u) },
		"on a grid":        func(u float64) float64 { return math.Round(50*u) / 50 },
		"a rough search":   func(u float64) float64 { return u + 1e-4*math.Sin(1e6*u) },
		"single precision": func(u float64) float64 { return float64(float32(u)) },
	} {
		for _, s := range inOneState() {
			t.Run(name, func(t *testing.T) { s.converge(t, withControl(smooth, change)) })
		}
	}
}

// Where wealth is worth nothing no consumption is best, and programs make do in many ways.
func TestMakeshiftRepliesPassTheCheck(t *testing.T) {
	for name, makeshift := range map[string]func(k float64) float64{
		"zero saving": func(k float64) float64 { return math.Pow(k, 0.75) - 0.1*k },
		"huge":        func(float64) float64 { return 1e12 },
		"NaN":         func(float64) float64 { return math.NaN() },
	} {
		m := ramsey(0.75, 2, 0.05, 0.2, 2, math.Inf(1)).altered(func(k []float64, p *point) {
			p.control = func(c, gradient []float64) {
				c[0] = makeshift(k[0])
				if gradient[0] < -1e-12 {
					c[0] = 1 / math.Sqrt(-gradient[0])
				}
			}
		})
		for _, s := range inOneState() {
			t.Run(name+"/"+s.name, func(t *testing.T) {
				o := s.converge(t, m)
				if o.miss > 0.02*o.size {
					t.Error(o)
				}
			})
		}
	}
}

// Control jumps from one bound to the other, so no price brings the drift to rest.
func TestChainTakesABangBangControl(t *testing.T) {
	line := byChain(hjb.Chain{PointsPerAxis: 301}).converge(t, bang(0.5, 0.1, -1, 2))
	if !line.covered() || line.miss > 0.01*line.size {
		t.Error(line)
	}
	plane := byChain(hjb.Chain{PointsPerAxis: 7}).converge(t, product(bang(0.5, 0.1, -1, 2), bang(1, 0.1, -1, 1)))
	if !plane.covered() {
		t.Error(plane)
	}
}

func TestMapsThatAreNotInversesAreAnError(t *testing.T) {
	m := bowl(-0.3, 0.1, 0.1, 0, 1)
	squared := func(unit []float64) []float64 { return []float64{unit[0] * unit[0]} }
	r := hjb.Regression{Points: 40, FromUnit: squared, ToUnit: slices.Clone[[]float64]}
	_, err := r.Solve(t.Context(), m.Problem)
	if err == nil || !strings.Contains(err.Error(), "ToUnit does not invert FromUnit") {
		t.Error(err)
	}
}
