package input

import "slices"

// timeTables are the kinds of table whose keys depend on whether time is discrete or continuous.
type timeTables struct {
	top, state tableKind
	continuous bool
}

var (
	discreteTables   = timeTables{top: topTable, state: stateTable}
	continuousTables = timeTables{top: motionTopTable, state: motionStateTable, continuous: true}
)

func without(keys []string, unwanted ...string) []string {
	return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return slices.Contains(unwanted, key) })
}

// checkDiscounting asks for the rate, which is what tells a [bellman.Model] that time is continuous.
func (t timeTables) checkDiscounting(top entry, strayRate string) {
	if t.continuous && top.get("rate").absent() {
		top.fail("the key rate is missing: give the rate of discounting, such as 0.05%s", strayRate)
	}
}

const inDiscreteTime = `that belongs to discrete time, and model = "hjb" is in continuous time: `

var motionTopTable = tableKind{
	keys: without(topKeys, "discount", "periods", "terminal", "times", "taste", "shock"),
	// The first convention that has a key answers for it, so those of discrete time come last.
	foreign: append([]convention{
		{"discount beta β discount_factor discountfactor discfac",
			inDiscreteTime + `write rate, as in rate = "-log(beta)"`},
		{"periods terminal times horizon t n_periods num_periods terminal_value final scrap salvage bequest",
			inDiscreteTime + "the horizon is infinite, so remove it"},
		{"taste", inDiscreteTime + "remove it"},
		{"shock shocks exogenous noise", inDiscreteTime + "give a state a volatility, or values and rates"},
		{"rho ρ r discount_rate gamma delta",
			"write the rate of discounting as rate, and put parameters below [parameters]"},
		{"equations transition transitions", "give each state its own drift, or its own rates"},
	}, topTable.foreign...),
}

var motionStateTable = tableKind{
	example: stateTable.example,
	keys:    []string{"range", "drift", "volatility", "min", "max", "values", "rates", "at"},
	foreign: []convention{
		{"next prime update", inDiscreteTime + "write drift, the state's change in a unit of time"},
		{"transition transitions transition_matrix probabilities probs p pi markov",
			inDiscreteTime + "write rates, whose rows sum to 0"},
		{"ar1 rho tauchen rouwenhorst",
			inDiscreteTime + `write a range, a volatility, and a drift such as "theta*(mean - z)"`},
		{"mu μ law motion law_of_motion equation dot", "write drift, the state's change in a unit of time"},
		{"sigma sd vol diffusion noise " + deviationKeys, "write volatility, the factor on the Brownian motion"},
		{varianceKeys, `write volatility, its square root: volatility = "sqrt(variance)"`},
		{"lambda λ intensity intensities generator matrix q rate", "write rates, a matrix whose rows sum to 0"},
		{"bounds domain limit " + lowKeys + " " + highKeys,
			"write range = [low, high] for where the answer is wanted, and min or max for a hard limit"},
		{"grid points " + sizeKeys,
			noGrid + ": give range, and at for the points to print, or values if it is discrete"},
		{"initial init x0", "the answer covers the whole range; write at for the points to print"},
	},
}
