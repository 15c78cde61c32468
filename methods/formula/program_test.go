package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// forms has every operation, with @ for each argument.
var forms = []string{
	"(@ + @)", "(@ - @)", "(@ * @)", "(@ / @)", "(-@)", "(@)^@", "(@)^2", "(@)^-3", "(@)^1.5", "(@)^-0.5", "(@)^0.36",
	"log(@)", "log10(@)", "exp(@)", "sqrt(@)", "abs(@)", "sign(@)", "floor(@)", "lgamma(@)", "normcdf(@)", "normpdf(@)",
	"sin(@)", "cos(@)", "tanh(@)", "min(@, @)", "max(@, @)", "if(@ < @, @, @)", "(@ >= @ or not @ > 1 and @)",
	"crra(@, @)", "crra(@, 1)", "crra(@, 2)", "crra(@, 0.5)", "crra(@, 3.3)", "w[floor(@)]", "p[@ > 1][@ < 1]",
}

func randomFormula(random *rand.Rand, depth int) string {
	if depth == 0 {
		return []string{"x", "x", "y", "z", "β", "1", "2.5"}[random.IntN(7)]
	}
	text := forms[random.IntN(len(forms))]
	for strings.Contains(text, "@") {
		text = strings.Replace(text, "@", randomFormula(random, random.IntN(depth)), 1)
	}
	return text
}

func TestDerivativesMatchDifferences(t *testing.T) {
	const trials, step = 4000, 1e-5
	random := rand.New(rand.NewPCG(1, 2))
	compared := 0
	for range trials {
		f := newFixture()
		text := randomFormula(random, 3)
		n := f.parse(t, strings.ReplaceAll(text, "z", "y"))
		x, y := 0.3+2*random.Float64(), 0.3+2*random.Float64()
		crosses := func(s Switch) bool { return f.at(s.Level, x-step, y)*f.at(s.Level, x+step, y) < 0 }
		if slices.ContainsFunc(f.Switches(n), crosses) || math.IsNaN(0*f.at(n, x, y)) {
			continue
		}
		for _, m := range []Node{n, f.Derivative(n, f.x), f.Derivative(n, f.y)} {
			difference := func(h float64) float64 { return (f.at(m, x+h, y) - f.at(m, x-h, y)) / (2 * h) }
			want := difference(step)
			tolerance := 1e-6 * (1 + math.Abs(want) + math.Abs(f.at(m, x, y)))
			if !(math.Abs(want-difference(step/2)) < tolerance/4) {
				continue // too near a pole for a difference to judge
			}
			compared++
			if got := f.at(f.Derivative(m, f.x), x, y); !(math.Abs(got-want) <= tolerance) {
				t.Errorf("%s at %v, %v: slope %v, difference %v", text, x, y, got, want)
			}
		}
	}
	if compared < 2*trials {
		t.Errorf("only %d comparisons", compared)
	}
}

func TestDerivativesAtAwkwardPoints(t *testing.T) {
	for _, c := range []struct {
		text         string
		x            float64
		slope, curve float64
	}{
		{"x^2", 0, 0, 2},
		{"x^1.5", 0, 0, inf},
		{"x^2.3", 0, 0, 0},
		{"x^0.36", 0, inf, -inf},
		{"x^2.5", 1e-200, 2.5e-300, 3.75e-100}, // the power underflows, and its slope does not
		{"x^40", -1, -40, 1560},
		{"crra(x, 2)", 0, inf, -inf},
		{"crra(x, 0.5)", 4, 0.5, -1. / 16},
		{"x + sqrt(y)", 1, 1, 0},
		{"x + sqrt(x*y)", 1, 1, 0},
		{"y^x", 2, 0, 0},
		{"if(x > 0, log(x), 3*x)", -1, 3, 0},
		{"sqrt(max(x, 0))", -1, 0, 0},
		{"abs(x)", 0, 1, 0},
	} {
		f := newFixture()
		slope := f.Derivative(f.parse(t, c.text), f.x)
		got, curve := f.at(slope, c.x, 0), f.at(f.Derivative(slope, f.x), c.x, 0)
		if !near(got, c.slope) || !near(curve, c.curve) {
			t.Errorf("%s at %v: %v and %v, want %v and %v", c.text, c.x, got, curve, c.slope, c.curve)
		}
	}
}

func TestSwitchesMarkKinksAndJumps(t *testing.T) {
	f := newFixture()
	var got []string
	n := f.parse(t, "(x > 0) + max(x, 0) + max(-y, 0) + abs(y) + min(x, 1) + floor(y/6) + if(x*y, 1, 2)")
	for _, s := range f.Switches(n) {
		got = append(got, fmt.Sprint(f.at(s.Level, 2, 3), s.Jump))
	}
	if want := []string{"2 true", "3 false", "1 false", "1 true", "6 true"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// A frame that is changed a little at a time, in any order, must agree with evaluating each lane afresh.
func TestFramesNeverGoStale(t *testing.T) {
	const widest = 20
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		f := newFixture()
		n := f.parse(t, randomFormula(random, 4))
		outputs := []Node{n, f.Derivative(n, f.x), f.parse(t, randomFormula(random, 1)), f.x, f.z, f.Constant(4)}
		frame := f.Compile(outputs, 15).NewFrame()
		scalars := map[Node]float64{}
		z := []float64{0}
		for range 30 {
			value := float64(random.IntN(8)) / 2
			switch random.IntN(5) {
			case 0, 1:
				variable := []Node{f.x, f.y}[random.IntN(2)]
				scalars[variable] = value
				frame.Set(variable, value)
			case 2:
				z = slices.Repeat([]float64{value}, len(z))
				frame.Set(f.z, value)
			case 3:
				z = z[:1+random.IntN(len(z))]
				frame.SetWidth(len(z))
			default:
				z = make([]float64, 1+random.IntN(widest))
				for i := range z {
					z[i] = value * float64(random.IntN(3))
				}
				frame.SetWidth(len(z))
				frame.SetLanes(f.z, z)
			}
			frame.Run()
			i := random.IntN(len(outputs))
			for lane := range z {
				scalars[f.z] = z[lane]
				afresh := f.newEvaluation(func(v Node) (float64, bool) { return scalars[v], true })
				want := afresh.value(outputs[i]).value
				if got := frame.Lanes(i)[lane]; !near(got, want) || lane == 0 && !near(frame.Scalar(i), want) {
					t.Fatalf("output %d, lane %d: got %v, want %v", i, lane, got, want)
				}
			}
		}
	}
}

// The list is changed behind the program's back, which shows whether its entry is looked up again.
func TestRunSkipsWhatHasNotChanged(t *testing.T) {
	f := newFixture()
	frame := f.Compile([]Node{f.parse(t, "w[x] + y")}).NewFrame()
	frame.Run()
	list, _ := f.scope("w")
	list.List.Values[0] = 1000
	frame.Set(f.x, 0)
	frame.Set(f.y, 1)
	frame.Set(f.z, 5)
	frame.Run()
	if got := frame.Scalar(0); got != 11 {
		t.Errorf("got %v", got)
	}
}

// growthFrame computes a payoff and a next state with two derivatives each:
// x is the control, y the state and z the shock.
func growthFrame(t testing.TB, gamma string, width int) (fixture, *Frame) {
	f := newFixture()
	var outputs []Node
	for _, text := range []string{"crra(x, " + gamma + ")", "exp(z)*(0.9*y + y^0.36 - x) + 0.1"} {
		n := f.parse(t, text)
		slope := f.Derivative(n, f.x)
		outputs = append(outputs, n, slope, f.Derivative(slope, f.x))
	}
	frame := f.Compile(outputs, 15).NewFrame()
	frame.SetWidth(width)
	frame.Set(f.y, 3)
	return f, frame
}

func TestFramesDoNotAllocate(t *testing.T) {
	f, frame := growthFrame(t, "2", 9)
	z := make([]float64, 9)
	allocations := testing.AllocsPerRun(10, func() {
		for width := 1; width <= len(z); width++ {
			frame.SetWidth(width)
			frame.SetLanes(f.z, z)
			frame.Set(f.x, float64(width))
			frame.Run()
			frame.Lanes(0)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func BenchmarkNewControl(b *testing.B) {
	for _, gamma := range []string{"2", "3.3"} {
		for _, width := range []int{1, 9, 100} {
			b.Run(fmt.Sprintf("gamma=%s/lanes=%d", gamma, width), func(b *testing.B) {
				f, frame := growthFrame(b, gamma, width)
				for x := 1.0; b.Loop(); x += 1e-9 {
					frame.Set(f.x, x)
					frame.Run()
				}
			})
		}
	}
}
