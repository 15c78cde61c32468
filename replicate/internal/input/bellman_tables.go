package input

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

// A tableKind is the keys that a table of a file of formulas may have, and the answers to other tools' keys.
type tableKind struct {
	example string
	keys    []string
	foreign []convention
}

// A convention is some keys, between spaces, and what to write for any of them.
type convention struct{ keys, advice string }

const moveUp = "move it above the first [table]"

func (k tableKind) unknown(key string) error {
	for _, c := range k.foreign {
		if slices.Contains(strings.Fields(c.keys), strings.ReplaceAll(key, "-", "_")) {
			return fmt.Errorf("unknown key %s; %s", quoted(key), c.advice)
		}
	}
	if slices.Contains(topKeys, key) {
		return fmt.Errorf("unknown key %s; if it is meant as the model's key, %s", quoted(key), moveUp)
	}
	return suggest.Unknown("key", key, k.keys)
}

const (
	sizeKeys      = "n nodes size count num n_points num_points n_nodes n_states npoints"
	varianceKeys  = "variance var sigma2 sigma_2 sigma_sq sigma^2 σ2 σ² cov covariance"
	deviationKeys = "std stdev stddev std_dev stderr deviation standard_deviation scale σ"
	lowKeys       = "lower low lo lb minimum start from lower_bound"
	highKeys      = "upper high hi ub maximum stop end to upper_bound"

	noGrid = "the solver chooses its own grid"
)

var pointsConvention = convention{sizeKeys, "write points"}

var topTable = tableKind{
	keys: without(topKeys, "rate"),
	foreign: []convention{
		{"maximise max objective payoff utility reward felicity return profit",
			"write the period's payoff as maximize"},
		{"minimise min cost loss", "write the period's cost as minimize"},
		{"beta β discount_factor discountfactor discfac gamma delta",
			"write the discount factor as discount, and put parameters below [parameters]"},
		{"rate rho discount_rate", `write the discount factor, as in discount = "1/(1 + rate)", ` +
			`or model = "hjb" for continuous time`},
		{"horizon t n_periods num_periods",
			"write periods, the number of decisions; leave it out for an infinite horizon"},
		{"terminal_value final scrap salvage bequest", "write the value after the last period as terminal"},
		{"subject_to st", "write constraints, a list of inequalities"},
		{"params param calibration constants", "write [parameters]"},
		{"definitions functions auxiliary", "write [define]"},
		{"states", "write a table for each, as in [state.k]"},
		{"controls action actions choice choices decision decisions", "write a table for each, as in [control.c]"},
		{"shocks exogenous noise", "write a table for each, as in [shock.e]"},
		{"equations transition transitions", "give each state its own next, or its own transition"},
		{"tolerance tol timeout",
			"this is not part of the model: give it on the command line, as --tolerance or --timeout"},
		{"grid nodes", noGrid},
	},
}

var stateTable = tableKind{
	example: "[state.k], with the state's name",
	keys:    []string{"range", "values", "next", "transition", "ar1", "at"},
	foreign: []convention{
		{"min max bounds domain " + lowKeys + " " + highKeys,
			"write range = [low, high] for where the answer is wanted; " +
				"a true limit goes in constraints, as next(k) >= 0"},
		{"grid points " + sizeKeys,
			noGrid + ": give range, and at for the points to print, or values if it is discrete"},
		{"law motion law_of_motion equation prime update", "write next, the formula for the state's next value"},
		{"drift volatility rates", `that is for continuous time, model = "hjb": ` +
			"write next, the formula for the state's next value"},
		{"probabilities probs p pi matrix markov transitions transition_matrix",
			"write transition, with a row for each present value"},
		{"initial init x0", "the answer covers the whole range; write at for the points to print"},
		{"rho sigma tauchen rouwenhorst", "write ar1 = { rho = 0.9, sigma = 0.1, points = 7 }"},
		{"normal lognormal uniform beta", "put the distribution in a [shock.NAME], and make that the state's next"},
	},
}

var ar1Table = tableKind{
	example: "ar1 = { rho = 0.9, sigma = 0.1, points = 7 }",
	keys:    []string{"rho", "sigma", "points", "mean", "method", "width"},
	foreign: []convention{
		{"mu μ b c intercept constant const drift",
			`write mean, the long-run mean: for z' = mu + rho*z + e, that is mean = "mu/(1 - rho)"`},
		{varianceKeys, `write sigma, the innovation's standard deviation: sigma = "sqrt(variance)"`},
		{"sd sigma_e sigma_eps " + deviationKeys, "write sigma, the innovation's standard deviation; " +
			`from the long-run one, that is sigma = "sd*sqrt(1 - rho^2)"`},
		{"persistence phi ρ autocorrelation lambda", "write rho"},
		{"m n_std bound", `write width, in long-run deviations, with method = "tauchen"`},
		pointsConvention,
	},
}

var controlTable = tableKind{
	example: "[control.c], with the control's name",
	keys:    []string{"min", "max", "values"},
	foreign: []convention{
		{lowKeys, "write min"},
		{highKeys, "write max"},
		{"range bounds domain", "write min and max, each a number or a formula"},
		{"grid points " + sizeKeys, noGrid + ": give min and max, or values if the control is discrete"},
		{"choices options", "write values"},
		{"guess initial init", "leave it out: the solver needs no first guess"},
	},
}

var shockTable = tableKind{
	example: "[shock.e], with the shock's name",
	keys:    []string{"values", "probabilities", "weights", "normal", "lognormal", "uniform", "beta"},
	foreign: []convention{
		{varianceKeys, `write the standard deviation, as in normal = { mean = 0, sd = "sqrt(variance)" }`},
		{"mean mu sd sigma gaussian distribution dist type " + deviationKeys,
			"name the distribution as a key, as in normal = { mean = 0, sd = 0.1 }"},
		{"p prob probs pmf pmv", "write probabilities"},
		{"points method " + sizeKeys,
			"write points and method inside the distribution, as in normal = { sd = 1, points = 7 }"},
		{"ar1 rho transition markov", "shocks are independent over time: make a persistent one a [state.NAME], " +
			"with ar1 or transition"},
		{"poisson binomial geometric",
			`write values, and weights such as "exp(k*log(mean) - lgamma(k + 1))" for a shock k`},
	},
}

var normalTable = tableKind{
	example: "normal = { mean = 0, sd = 0.1 }",
	keys:    []string{"mean", "sd", "points", "method"},
	foreign: []convention{
		{varianceKeys, `write sd, the standard deviation: sd = "sqrt(variance)"`},
		{"sigma " + deviationKeys, "write sd, the standard deviation"},
		{"mu μ loc", "write mean"},
		pointsConvention,
	},
}

var lognormalTable = tableKind{
	example: "lognormal = { mu = 0, sigma = 0.1 }",
	keys:    []string{"mu", "sigma", "points", "method"},
	foreign: []convention{
		{varianceKeys, `write sigma, the logarithm's standard deviation: sigma = "sqrt(variance)" from the ` +
			`logarithm's variance, or "sqrt(log(1 + variance/mean^2))" from the level's`},
		{"mean", `write mu, the logarithm's mean: for a given mean of the level, mu = "log(mean) - sigma^2/2"`},
		{"scale median", `write mu, the logarithm's mean: mu = "log(median)"`},
		{"sd " + deviationKeys, `write sigma, the logarithm's standard deviation: ` +
			`from the level's, sigma = "sqrt(log(1 + (sd/mean)^2))"`},
		{"meanlog μ", "write mu"},
		{"sdlog s", "write sigma"},
		pointsConvention,
	},
}

var uniformTable = tableKind{
	example: "uniform = { min = 0, max = 1 }",
	keys:    []string{"min", "max", "points", "method"},
	foreign: []convention{
		{"a bot " + lowKeys, "write min"},
		{"b top " + highKeys, "write max"},
		{"loc scale", `write the two ends: min = "loc" and max = "loc + scale"`},
		pointsConvention,
	},
}

var betaTable = tableKind{
	example: "beta = { a = 2, b = 5 }",
	keys:    []string{"a", "b", "points", "method"},
	foreign: []convention{
		{"alpha α shape1 p", "write a"},
		{"beta β shape2 q", "write b"},
		{"mean sd " + varianceKeys, `write the shapes: with n = mean*(1 - mean)/variance - 1, ` +
			`they are a = "mean*n" and b = "(1 - mean)*n"`},
		pointsConvention,
	},
}

var pointsTable = tableKind{
	example: "{ from = 0, to = 89 }",
	keys:    []string{"from", "to", "step", "points"},
	foreign: []convention{
		{"min first " + lowKeys, "write from"},
		{"max last " + highKeys, "write to, which is the last of the values"},
		{"by", "write step"},
		pointsConvention,
	},
}
