package bellman_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/bellman"
)

var motionTrials = flag.Int("motion-trials", 1, "times the usual number of random models in continuous time")

// missOf measures a solution against the true controls and value, as its estimate does.
func missOf(s *bellman.Solution, truth func(states []float64) []float64) (worst float64) {
	for k := range len(s.Rows[0].Controls) + 1 {
		var miss, size float64
		for _, row := range s.Rows {
			got := row.Value
			if k < len(row.Controls) {
				got = row.Controls[k]
			}
			want := truth(row.States)[k]
			miss = max(miss, math.Abs(got-want))
			size = max(size, math.Abs(want))
		}
		worst = max(worst, miss/cmp.Or(size, 1))
	}
	return worst
}

func mustSolve(t *testing.T, m bellman.Model, truth func(states []float64) []float64) {
	t.Helper()
	s, err := bellman.Solve(t.Context(), m, bellman.Settings{})
	if err != nil {
		t.Fatalf("%v\n%+v", err, m)
	}
	if miss := missOf(s, truth); !s.Converged || !(miss <= 2*bellman.DefaultTolerance) {
		t.Errorf("the error is %.2g and its estimate %.2g (%s)\n%+v", miss, s.Estimate, s.Shortfall, m)
	}
}

func logUniform(random *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, random.Float64())
}

// A regulator minimises x'Qx + u'u, where dx = (A x + B u) dt + noise dW. Q is diagonal.
type regulator struct {
	a, b     *mat.Dense
	q, noise []float64
	rate     float64
}

func newRegulator(random *rand.Rand, states int) regulator {
	controls := 1 + random.IntN(min(states, 3))
	r := regulator{
		a:    mat.NewDense(states, states, nil),
		b:    mat.NewDense(states, controls, nil),
		rate: logUniform(random, 0.02, 0.5),
	}
	for i := range states {
		for j := range states {
			r.a.Set(i, j, 0.4*random.NormFloat64()/math.Sqrt(float64(states)))
		}
		r.a.Set(i, i, r.a.At(i, i)-0.4) // most are stable even without control, and the rest with it
		for k := range controls {
			r.b.Set(i, k, random.NormFloat64())
		}
		r.q = append(r.q, logUniform(random, 0.2, 5))
		r.noise = append(r.noise, max(0, 0.5*random.Float64()-0.1))
	}
	return r
}

// model puts the ranges anywhere, and measures each state in a unit of its own.
func (r regulator) model(random *rand.Rand, units []float64) bellman.Model {
	states, controls := r.b.Dims()
	m := bellman.Model{Rate: fmt.Sprint(r.rate)}
	var costs []string
	for i := range states {
		var terms []string
		for j := range states {
			terms = append(terms, fmt.Sprintf("%v*x%d", r.a.At(i, j)*units[i]/units[j], j))
		}
		for k := range controls {
			terms = append(terms, fmt.Sprintf("%v*u%d", r.b.At(i, k)*units[i], k))
		}
		centre, half := 2*random.NormFloat64()*units[i], logUniform(random, 0.1, 3)*units[i]
		m.States = append(m.States, bellman.State{
			Name:       fmt.Sprint("x", i),
			Range:      bellman.Numbers(centre-half, centre+half),
			Drift:      strings.Join(terms, " + "),
			Volatility: fmt.Sprint(r.noise[i] * units[i]),
			At:         bellman.Points{List: bellman.Numbers(centre-half, centre+half/2)},
		})
		costs = append(costs, fmt.Sprintf("%v*x%d^2", r.q[i]/units[i]/units[i], i))
	}
	for k := range controls {
		m.Controls = append(m.Controls, bellman.Control{Name: fmt.Sprint("u", k)})
		costs = append(costs, fmt.Sprintf("u%d^2", k))
	}
	m.Minimize = strings.Join(costs, " + ")
	return m
}

// riccati lengthens the horizon until Q + A'P + PA - PBB'P - rate P is 0.
func (r regulator) riccati() *mat.Dense {
	const step, steps, settled = 0.02, 1_000_000, 1e-11
	n := len(r.q)
	p := mat.NewDense(n, n, nil)
	var pa, pb, change mat.Dense
	for range steps {
		pa.Mul(p, r.a)
		pb.Mul(p, r.b)
		change.Mul(&pb, pb.T())
		entry := func(i, j int, x float64) float64 { return pa.At(i, j) + pa.At(j, i) - x - r.rate*p.At(i, j) }
		change.Apply(entry, &change)
		for i, q := range r.q {
			change.Set(i, i, change.At(i, i)+q)
		}
		if mat.Norm(&change, 2) < settled*mat.Norm(p, 2) {
			break
		}
		change.Scale(step, &change)
		p.Add(p, &change)
	}
	return p
}

func (r regulator) truth(units []float64) func([]float64) []float64 {
	p := r.riccati()
	return func(states []float64) []float64 {
		x := mat.NewVecDense(len(states), nil)
		value := 0.0
		for i, unit := range units {
			x.SetVec(i, states[i]/unit)
			value += r.noise[i] * r.noise[i] * p.At(i, i) / r.rate
		}
		var px, u mat.VecDense
		px.MulVec(p, x)
		u.MulVec(r.b.T(), &px)
		u.ScaleVec(-1, &u)
		return append(u.RawVector().Data, value+mat.Dot(x, &px))
	}
}

func TestRandomRegulatorsAgreeWithRiccatiInAnyUnits(t *testing.T) {
	dimensions := []int{1, 2, 3, 4, 2, 6, 1, 3, 5, 10}
	for trial := range len(dimensions) * *motionTrials {
		t.Run(fmt.Sprint(trial), func(t *testing.T) {
			random := rand.New(rand.NewPCG(16, uint64(trial)))
			r := newRegulator(random, dimensions[trial%len(dimensions)])
			units := make([]float64, len(r.q))
			for i := range units {
				units[i] = logUniform(random, 1e-4, 1e4)
			}
			mustSolve(t, r.model(random, units), r.truth(units))
		})
	}
}

// growth has a closed form, since risk aversion equals capital's share. Capital is counted in some unit, and time too.
func growth(low, high, unit, year float64) (bellman.Model, func([]float64) []float64) {
	const gamma, delta, rho, sigma = 0.4, 0.08, 0.04, 0.05
	const eaten = (rho+delta*(1-gamma))/gamma + (1-gamma)*sigma*sigma/2
	m := bellman.Model{
		Maximize: fmt.Sprintf("crra(c/%v, %v)*%v", unit*year, gamma, year),
		Rate:     fmt.Sprint(rho * year),
		States: []bellman.State{{
			Name:       "k",
			Range:      bellman.Numbers(low*unit, high*unit),
			Drift:      fmt.Sprintf("%v*(k/%v)^%v - %v*k - c", unit*year, unit, gamma, delta*year),
			Volatility: fmt.Sprintf("%v*k", sigma*math.Sqrt(year)),
		}},
		Controls: []bellman.Control{{Name: "c", Min: "0"}},
	}
	return m, func(states []float64) []float64 {
		value := math.Pow(eaten, -gamma) * (math.Pow(states[0]/unit, 1-gamma)/(1-gamma) + 1/rho)
		return []float64{eaten * year * states[0], value}
	}
}

func investor(low, high, gamma float64) (bellman.Model, func([]float64) []float64) {
	const rho, r, premium, sigma = 0.06, 0.02, 0.03, 0.2
	share := premium / (gamma * sigma * sigma)
	eaten := (rho - (1-gamma)*(r+share*premium/2)) / gamma
	m := bellman.Model{
		Maximize: fmt.Sprintf("crra(c, %v)", gamma),
		Rate:     fmt.Sprint(rho),
		States: []bellman.State{{
			Name:       "w",
			Range:      bellman.Numbers(low, high),
			Drift:      fmt.Sprintf("(%v + share*%v)*w - c", r, premium),
			Volatility: fmt.Sprintf("share*%v*w", sigma),
		}},
		Controls: []bellman.Control{{Name: "c", Min: "0", Max: "w"}, {Name: "share", Min: "0", Max: "3"}},
	}
	return m, func(states []float64) []float64 {
		c := eaten * states[0]
		return []float64{c, share, math.Pow(c, 1-gamma) / (1 - gamma) / eaten}
	}
}

func TestNeitherUnitsNorRangesChangeTheAnswer(t *testing.T) {
	for trial := range 3 * *motionTrials {
		random := rand.New(rand.NewPCG(17, uint64(trial)))
		low := logUniform(random, 1e-3, 1e3)
		high := low * (1 + logUniform(random, 1e-3, 1e3))
		t.Run(fmt.Sprint("growth ", trial), func(t *testing.T) {
			m, truth := growth(low, high, logUniform(random, 1e-6, 1e6), logUniform(random, 1e-3, 1e2))
			mustSolve(t, m, truth)
		})
		t.Run(fmt.Sprint("investor ", trial), func(t *testing.T) {
			m, truth := investor(low, high, logUniform(random, 0.5, 8))
			mustSolve(t, m, truth)
		})
	}
}

// The range holds only the shallower of two wells. Staying in it solves the equation, and earns what it claims.
func TestNoRangeGivesAFalseSolution(t *testing.T) {
	const rate = 0.1
	for trial := range 6 * *motionTrials {
		t.Run(fmt.Sprint(trial), func(t *testing.T) {
			random := rand.New(rand.NewPCG(18, uint64(trial)))
			centre, half := random.Float64()-0.5, logUniform(random, 0.05, 1)
			far := logUniform(random, 4, 12)
			m := bellman.Model{
				Minimize: fmt.Sprintf("min(x^2 + %v, (x - %v)^2) + u^2", far*far/4, far),
				Rate:     fmt.Sprint(rate),
				States: []bellman.State{{
					Name: "x", Range: bellman.Numbers(centre-half, centre+half), Drift: "u",
					At: bellman.Points{List: bellman.Numbers(centre)},
				}},
				Controls: []bellman.Control{{Name: "u"}},
			}
			for k := range []int{0, 1, 3}[trial%3] {
				name := fmt.Sprint("y", k)
				m.Minimize += " + " + name + "^2"
				m.States = append(m.States, bellman.State{
					Name: name, Range: bellman.Numbers(-1, 1), Drift: "-" + name,
					At: bellman.Points{List: []string{"0"}},
				})
			}
			settings := bellman.Settings{Tolerance: 0.05}
			if len(m.States) > 1 {
				settings.Timeout = time.Second // the false solution is found long before, and a grid would go on
			}
			s, err := bellman.Solve(t.Context(), m, settings)
			if errors.Is(err, bellman.ErrNoTable) && len(m.States) > 1 {
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			// Heading for the far well as if there were no other costs at most this, and staying costs more.
			leaving := (centre - far) * (centre - far) * (math.Sqrt(rate*rate+4) - rate) / 2
			if s.Converged && s.Rows[0].Value > 1.1*leaving || !s.Converged && len(m.States) == 1 {
				t.Errorf("the cost is %g, with the estimate %.2g, and leaving costs %g",
					s.Rows[0].Value, s.Estimate, leaving)
			}
		})
	}
}

// bentRegulator is case 3 of Reiter (1998): a regulator in x, seen through y = (G x + 5)^p, where G is a rotation.
func bentRegulator(d int) (bellman.Model, func([]float64) []float64) {
	const rate, sigma, shift, reach = 0.05, 0.1, 5.0, 1.25
	g := mat.NewDense(d, d, nil)
	for j := range d {
		g.Set(j, j, 1)
		for i := 1; i < d; i++ {
			a, b := g.At(i-1, j), g.At(i, j)
			g.Set(i-1, j, (math.Sqrt(3)*a-b)/2)
			g.Set(i, j, (a+math.Sqrt(3)*b)/2)
		}
	}
	power := func(i int) float64 { return 2 - 1.5*float64(i)/float64(d-1) }
	decay := func(i int) float64 { return -0.2 - 0.8*float64(i)/float64(d-1) }
	m := bellman.Model{Rate: fmt.Sprint(rate)}
	var costs []string
	for i := range d {
		var x, speed []string
		for j := range d {
			x = append(x, fmt.Sprintf("%v*(y%d^(1/%v) - %v)", g.At(j, i), j, power(j), shift))
			speed = append(speed, fmt.Sprintf("%v*(%v*x%d + u%[3]d)", g.At(i, j), decay(j), j))
		}
		p := power(i)
		slope := fmt.Sprintf("%v*y%d^%v", p, i, 1-1/p)
		bend := fmt.Sprintf("%v*y%d^%v", p*(p-1), i, 1-2/p)
		at := []float64{math.Pow(shift+0.8*math.Sin(float64(2*i+1)), p), math.Pow(shift+0.5, p)}
		m.Definitions = append(m.Definitions, bellman.Definition{
			Name: fmt.Sprint("x", i), Formula: strings.Join(x, " + "),
		})
		m.States = append(m.States, bellman.State{
			Name:       fmt.Sprint("y", i),
			Range:      bellman.Numbers(math.Pow(shift-reach, p), math.Pow(shift+reach, p)),
			Drift:      fmt.Sprintf("%s*(%s) + %v*%s", slope, strings.Join(speed, " + "), sigma*sigma/2, bend),
			Volatility: fmt.Sprintf("%v*%s", sigma, slope),
			At:         bellman.Points{List: bellman.Numbers(at[:1+i%2]...)},
		})
		m.Controls = append(m.Controls, bellman.Control{Name: fmt.Sprint("u", i)})
		costs = append(costs, fmt.Sprintf("x%d^2 + u%[1]d^2", i))
	}
	m.Minimize = strings.Join(costs, " + ")
	return m, func(y []float64) []float64 {
		truth := make([]float64, d+1)
		for i := range d {
			x := 0.0
			for j := range d {
				x += g.At(j, i) * (math.Pow(y[j], 1/power(j)) - shift)
			}
			c := decay(i) - rate/2
			riccati := c + math.Hypot(c, 1)
			truth[i] = -riccati * x
			truth[d] += riccati * (x*x + sigma*sigma/rate)
		}
		return truth
	}
}

func TestReitersThirdCaseIsSolvedInFourAndTenDimensions(t *testing.T) {
	for _, d := range []int{4, 10} {
		m, truth := bentRegulator(d)
		mustSolve(t, m, truth)
	}
}

// Each of these has a polynomial or a power that solves its equation.
func TestAValueThatIsNotFiniteIsNeverAnAnswer(t *testing.T) {
	state := func(name, drift, volatility string) bellman.State {
		return bellman.State{Name: name, Range: bellman.Numbers(1, 2), Drift: drift, Volatility: volatility}
	}
	u, c := []bellman.Control{{Name: "u"}}, []bellman.Control{{Name: "c", Min: "0"}}
	for name, m := range map[string]bellman.Model{
		"a state that runs away": {Minimize: "x^2", Rate: "0.1", States: []bellman.State{state("x", "0.2*x", "0.1")}},
		"rare paths that grow, though most shrink": {
			Minimize: "x^2 + y^2 + z^2 + u^2", Rate: "0.1", Controls: u,
			States: []bellman.State{state("x", "u", ""), state("y", "0.01*y", "0.4*y"), state("z", "-z", "")},
		},
		"one of four states": {
			Minimize: "w^2 + x^2 + y^2 + z^2 + u^2", Rate: "0.1", Controls: u,
			States: []bellman.State{
				state("w", "0.06*w", "0.1"), state("x", "u", ""), state("y", "x - y", ""), state("z", "y - z", ""),
			},
		},
		"growth that outruns impatience": {
			Maximize: "crra(c, 0.5)", Rate: "0.04", Controls: []bellman.Control{{Name: "c", Min: "0", Max: "k"}},
			States: []bellman.State{state("k", "0.1*k - c", "")},
		},
		"debt without a limit": {
			Maximize: "log(c)", Rate: "0.05", Controls: c, States: []bellman.State{state("w", "0.03*w - c", "")},
		},
		"a control without a cost": {
			Maximize: "c*x", Rate: "0.05", Controls: c, States: []bellman.State{state("x", "-x", "")},
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := bellman.Solve(t.Context(), m, bellman.Settings{})
			if !errors.Is(err, bellman.ErrUnbounded) && !strings.Contains(fmt.Sprint(err), "no finite value") {
				t.Errorf("got %+v, and the error %v", s, err)
			}
		})
	}
}

func TestPathsEarnTheValueInContinuousTime(t *testing.T) {
	// The noise is so loud that a scheme of the first order would miss by many standard errors.
	loud := bellman.Model{
		Maximize: "log(w)", Rate: "0.5",
		States: []bellman.State{{Name: "w", Range: bellman.Numbers(1, 2), Drift: "0.1*w", Volatility: "1.2*w"}},
	}
	saver := bellman.Model{
		Maximize: "crra(c, 2)", Rate: "0.4",
		States: []bellman.State{
			{Name: "a", Range: bellman.Numbers(0, 2), Min: "0", Drift: "y + 0.1*a - c"},
			{
				Name: "y", Values: bellman.Points{List: bellman.Numbers(0.5, 1.5)},
				Rates: [][]string{bellman.Numbers(-1, 1), bellman.Numbers(0.5, -0.5)},
			},
		},
		Controls: []bellman.Control{{Name: "c", Min: "0"}},
	}
	random := rand.New(rand.NewPCG(19, 0))
	tanks := newRegulator(random, 3)
	tanks.rate = 0.5
	tanks.noise = []float64{0.3, 0, 0.5}
	pumps := tanks.model(random, []float64{1, 1, 1})
	layout, err := pumps.Layout()
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		model bellman.Model
		from  []float64
		plan  bellman.Plan
	}{
		"loud noise":   {loud, []float64{1}, bellman.Plan{Paths: 4000, Periods: 12, Step: 0.25}},
		"a hard limit": {saver, []float64{0.1, 0.5}, bellman.Plan{Paths: 1000, Periods: 20}},
		"three states": {pumps, layout.Points[0].States, bellman.Plan{Paths: 200, Periods: 20}},
	} {
		t.Run(name, func(t *testing.T) {
			simulator, err := bellman.NewSimulator(t.Context(), c.model, c.from, bellman.Settings{})
			if err != nil {
				t.Fatal(err)
			}
			c.plan.Seed = 1
			s, err := simulator.Run(t.Context(), c.plan)
			if err != nil {
				t.Fatal(err)
			}
			earned, noise := s.Discounted.Mean+s.Tail, s.Discounted.StandardError
			if !(math.Abs(earned-simulator.Value) < 4*noise && noise < 0.02*math.Abs(simulator.Value)) {
				t.Errorf("the value is %g, and the paths earn %g with a standard error of %g",
					simulator.Value, earned, noise)
			}
			if name == "a hard limit" && s.Columns[0].Min != 0 {
				t.Errorf("the least wealth is %g, and the limit 0", s.Columns[0].Min)
			}
		})
	}
}

// In several states the answer is a polynomial, which knows nothing of a bound that binds only outside the ranges.
func TestABoundThatSeldomBindsCountsInTheEstimate(t *testing.T) {
	for _, c := range []struct{ bound, noise string }{{"2", "0.8"}, {"1.1", "0.3"}} {
		m := bellman.Model{
			Minimize: "x^2 + u^2",
			Rate:     "0.1",
			States: []bellman.State{{
				Name: "x", Range: bellman.Numbers(-1, 1), Drift: "u", Volatility: c.noise,
				At: bellman.Points{List: bellman.Numbers(0.2, 1)},
			}},
			Controls: []bellman.Control{{Name: "u", Min: "-" + c.bound, Max: c.bound}},
		}
		alone, err := bellman.Solve(t.Context(), m, bellman.Settings{Tolerance: 1e-6})
		if err != nil || !alone.Converged {
			t.Fatal(alone, err)
		}
		for _, name := range []string{"y", "z", "w"} {
			m.Minimize += " + " + name + "^2"
			m.States = append(m.States, bellman.State{
				Name: name, Range: bellman.Numbers(-1, 1), Drift: "-" + name,
				At: bellman.Points{List: []string{"0"}},
			})
		}
		s, err := bellman.Solve(t.Context(), m, bellman.Settings{Tolerance: 1e-3})
		if err != nil {
			t.Fatal(err)
		}
		miss := missOf(s, func(states []float64) []float64 {
			row := alone.Rows[int(states[0])]
			return []float64{row.Controls[0], row.Value}
		})
		if !(1e-5 < miss && miss < 2*s.Estimate) {
			t.Errorf("with %+v the error is %.2g, and its estimate %.2g", c, miss, s.Estimate)
		}
	}
}
