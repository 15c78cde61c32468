package accuracy

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bellmark/bellmark/reference/textbook"
)

var draws = flag.Int("draws", 2, "parameter sets for each model in the sweep of estimates")

// A family is a model with a solution in closed form, at any parameters.
type family struct {
	name string
	text func(testing.TB) string
	// ranges are those of the parameters that are drawn.
	ranges []parameterRange
	// truth returns the controls and the value, given the columns before them.
	truth func(p parameters, point []float64) []float64
	// given counts those columns.
	given int
}

type parameterRange struct {
	name      string
	low, high float64
}

func fromStarter(name string) func(testing.TB) string {
	return func(t testing.TB) string { return starter(t, name) }
}

func fromText(text string) func(testing.TB) string {
	return func(testing.TB) string { return text }
}

var families = []family{
	{"cake", fromStarter("cake"), []parameterRange{
		{"beta", 0.8, 0.96}, {"gamma", 1.2, 4}, {"mu", 0.01, 0.05}, {"sigma", 0.02, 0.12}}, cake, 1},
	{"brock-mirman", fromStarter("brock-mirman"), []parameterRange{
		{"alpha", 0.2, 0.6}, {"beta", 0.85, 0.99}, {"rho", 0, 0.95}, {"sigma", 0.005, 0.06}}, brockMirman, 2},
	{"job-search", fromStarter("job-search"), []parameterRange{
		{"beta", 0.8, 0.995}, {"benefit", 0.1, 0.9}, {"sigma", 0.1, 0.8}}, jobSearch, 1},
	{"regulator", fromText(regulatorText), []parameterRange{
		{"beta", 0.8, 0.99}, {"a", 0.3, 1.2}, {"r", 0.1, 5}, {"sigma", 0.05, 1}}, regulator, 1},
	{"impatient", fromText(impatientText), []parameterRange{
		{"beta", 0.85, 0.96}, {"gamma", 1.2, 4}, {"R", 1, 1.03}}, impatient, 1},
	{"inventory", fromStarter("inventory"), []parameterRange{
		{"beta", 0.85, 0.95}, {"fixed", 1, 10}, {"holding", 0.5, 1.5}, {"shortage", 2, 10}}, inventory, 1},
}

func cake(p parameters, point []float64) []float64 {
	w := point[0]
	power := 1 - p["gamma"]
	moment := math.Exp(power*p["mu"] + power*power*p["sigma"]*p["sigma"]/2)
	share := 1 - math.Pow(p["beta"]*moment, 1/p["gamma"])
	return []float64{share * w, math.Pow(share, -p["gamma"]) * math.Pow(w, power) / power}
}

func brockMirman(p parameters, point []float64) []float64 {
	k, z := point[0], point[1]
	saved := p["alpha"] * p["beta"]
	level := (math.Log(1-saved) + saved/(1-saved)*math.Log(saved)) / (1 - p["beta"])
	value := level + (p["alpha"]*math.Log(k)+z/(1-p["beta"]*p["rho"]))/(1-saved)
	return []float64{(1 - saved) * math.Exp(z) * math.Pow(k, p["alpha"]), value}
}

// jobSearch iterates on the reservation wage x = (1 - beta) benefit + beta E max(offer, x).
func jobSearch(p parameters, point []float64) []float64 {
	const sweeps = 10000 // leave 0.995^10000 of the first error
	beta, sigma := p["beta"], p["sigma"]
	reservation := 1.0
	for range sweeps {
		score := math.Log(reservation) / sigma
		above := math.Exp(sigma*sigma/2) * distuv.UnitNormal.CDF(sigma-score)
		reservation = (1-beta)*p["benefit"] + beta*(reservation*distuv.UnitNormal.CDF(score)+above)
	}
	if point[0] > reservation {
		return []float64{1, point[0] / (1 - beta)}
	}
	return []float64{0, reservation / (1 - beta)}
}

const regulatorText = `model = "bellman"
minimize = "x^2 + r*u^2"
discount = "beta"
parameters = { beta = 0.95, a = 1, r = 1, sigma = 0.1 }
state.x = { range = [-1, 2], next = "a*x + u + e", at = [-1, 0, 0.3, 2] }
control.u = {}
shock.e.normal = { mean = 0, sd = "sigma" }
`

// regulator takes the positive root of the Riccati equation.
func regulator(p parameters, point []float64) []float64 {
	beta, a, r, x := p["beta"], p["a"], p["r"], point[0]
	linear := r - beta - beta*a*a*r
	curvature := (-linear + math.Sqrt(linear*linear+4*beta*r)) / (2 * beta)
	noise := beta * curvature * p["sigma"] * p["sigma"] / (1 - beta)
	return []float64{-beta * curvature * a * x / (r + beta*curvature), curvature*x*x + noise}
}

// An impatient saver with an income of 1 runs down its cash, so the policy has a kink for each period that this takes.
const impatientText = `model = "bellman"
maximize = "crra(c, gamma)"
discount = "beta"
parameters = { beta = 0.95, gamma = 2, R = 1.02 }
state.m = { range = [0.5, 6], next = "R*(m - c) + 1", at = [0.5, 1.02, 1.3, 2, 3.5, 6] }
control.c = { min = 0, max = "m" }
`

// impatient takes the least consumption over all dates by which the cash could be spent.
func impatient(p parameters, point []float64) []float64 {
	const horizon = 1000 // the longest spell is below a hundred periods
	beta, gamma, gross := p["beta"], p["gamma"], p["R"]
	growth := math.Pow(beta*gross, 1/gamma)
	wealth := point[0]
	price := 1.0
	c := wealth
	last := 0
	for n := 1; n < horizon; n++ {
		wealth += math.Pow(gross, -float64(n))
		price += math.Pow(growth/gross, float64(n))
		if wealth/price < c {
			c = wealth / price
			last = n
		}
	}
	value := math.Pow(beta, float64(last+1)) / (1 - beta) / (1 - gamma)
	for n := range last + 1 {
		value += math.Pow(beta, float64(n)) * math.Pow(c*math.Pow(growth, float64(n)), 1-gamma) / (1 - gamma)
	}
	return []float64{c, value}
}

// inventory iterates on whole stocks. The demands are whole, so the best stock to order up to is too.
func inventory(p parameters, point []float64) []float64 {
	const lowest, stocks, sweeps = -20, 60, 700
	demands, chances := []int{1, 3, 4, 8}, []float64{0.2, 0.4, 0.3, 0.1}
	var values, orders [stocks]float64
	for range sweeps {
		var after [stocks]float64 // the order has come
		for i := range after {
			for k, demand := range demands {
				left := float64(lowest + i - demand)
				// Below the lowest stock an order is sure, and each unit more costs 1.
				later := values[max(i-demand, 0)] + float64(max(demand-i, 0))
				after[i] += chances[k] * (p["holding"]*max(left, 0) + p["shortage"]*max(-left, 0) + p["beta"]*later)
			}
		}
		for i := range values {
			values[i] = after[i]
			orders[i] = 0
			for order := 1; i+order < stocks; order++ {
				cost := p["fixed"] + float64(order) + after[i+order]
				if cost < values[i] {
					values[i] = cost
					orders[i] = float64(order)
				}
			}
		}
	}
	i := int(point[0]) - lowest
	return []float64{orders[i], values[i]}
}

func (f family) table(p parameters, a answer) textbook.Table {
	truth := textbook.Table{Columns: a.Columns}
	for _, row := range a.Rows {
		point := row[:f.given]
		truth.Rows = append(truth.Rows, slices.Concat(point, f.truth(p, point)))
	}
	return truth
}

// The figures in docs/models.md are this test's, with -v -args -draws 20.
func TestTheEstimateHoldsOverParametersAndTolerances(t *testing.T) {
	// The closed forms lose this much to rounding.
	const rounding = 1e-12
	var ratios []float64 // of the true error to the estimate
	for i, f := range families {
		random := rand.New(rand.NewPCG(1, uint64(i)))
		for range *draws {
			p := parameters{}
			for _, r := range f.ranges {
				p[r.name] = r.low + (r.high-r.low)*random.Float64()
			}
			for _, tolerance := range []float64{1e-2, 1e-3, 1e-4, 1e-5, 1e-6} {
				t.Run(fmt.Sprintf("%s/%v/%g", f.name, p, tolerance), func(t *testing.T) {
					a := solve(t, read(t, f.text(t), p), tolerance)
					ratios = append(ratios, keepsItsPromise(t, a, f.table(p, a), rounding)/(a.estimate+rounding))
				})
			}
		}
	}
	if len(ratios) == 0 {
		return
	}
	slices.Sort(ratios)
	loose, _ := slices.BinarySearch(ratios, 0.1)
	veryLoose, _ := slices.BinarySearch(ratios, 0.01)
	t.Logf("in %d solves the error is at most %.2g estimates; the estimate is within 10 errors in %d, and 100 in %d",
		len(ratios), slices.Max(ratios), len(ratios)-loose, len(ratios)-veryLoose)
}
