package bellman

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// Beyond these shapes a beta distribution is two points, or one, as far as rounding can tell.
const (
	minBetaShape = 1e-3
	maxBetaShape = 1e6
)

func (r *resolver) shocks() error {
	outcomes := 1
	for i, given := range r.model.Shocks {
		s := &r.system.Shocks[i]
		key := "shock." + given.Name
		if err := r.shock(key, given, s); err != nil {
			return err
		}
		if len(s.Values) > maxOutcomes/outcomes {
			return mistake(key, "the shocks have more than %d combinations of values, which is the limit", maxOutcomes)
		}
		outcomes *= max(len(s.Values), 1)
	}
	return nil
}

func (r *resolver) shock(key string, given Shock, s *system.Shock) (err error) {
	listed := given.Values.given()
	masses := countTrue(given.Probabilities != nil, given.Weights != "")
	switch {
	case countTrue(listed, given.Normal != nil, given.Lognormal != nil, given.Uniform != nil, given.Beta != nil) != 1:
		return mistake(key, "a shock needs exactly one of values, normal, lognormal, uniform and beta")
	case !listed && masses > 0:
		return mistake(key, "probabilities and weights go with values, not with a distribution")
	case !listed:
		return r.distribution(key, given, s)
	case masses != 1:
		return mistake(key, "values need either probabilities or weights; weights = 1 makes them equally likely")
	}
	s.Values, err = r.points(key+".values", given.Values, maxShockValues)
	if err != nil {
		return err
	}
	if given.Weights != "" {
		return r.weights(key+".weights", given.Weights, s)
	}
	return r.probabilities(key+".probabilities", given.Probabilities, s)
}

func (r *resolver) probabilities(key string, texts []string, s *system.Shock) error {
	for i, text := range texts {
		entry := fmt.Sprintf("%s[%d]", key, i)
		named, err := r.namedList(entry, text)
		if err != nil {
			return err
		}
		if named != nil && named.Rows == nil {
			s.Probabilities = append(s.Probabilities, r.constants(entry, named.Values)...)
			continue
		}
		p, err := r.formula(entry, text, inProbability)
		if err != nil {
			return err
		}
		if value, constant := r.graph.Value(p.Node); constant && value < 0 {
			return mistake(entry, "a probability cannot be negative, and this is %.12g", value)
		}
		s.Probabilities = append(s.Probabilities, p)
	}
	if len(s.Probabilities) != len(s.Values) {
		return mistake(key, "needs an entry for each of the %d values, and has %d", len(s.Values), len(s.Probabilities))
	}
	var numbers []float64
	for _, p := range s.Probabilities {
		value, constant := r.graph.Value(p.Node)
		if !constant {
			return nil // the solver checks them in each state
		}
		numbers = append(numbers, value)
	}
	if err := normalize(key, numbers); err != nil {
		return err
	}
	s.Probabilities = r.constants(key, numbers)
	return nil
}

func (r *resolver) constants(key string, values []float64) []system.Formula {
	formulas := make([]system.Formula, len(values))
	for i, value := range values {
		formulas[i] = system.Formula{Node: r.graph.Constant(value), Key: key}
	}
	return formulas
}

func (r *resolver) weights(key, text string, s *system.Shock) error {
	g := r.graph
	f, err := r.formula(key, text, inWeights)
	if err != nil {
		return err
	}
	for _, other := range r.system.Shocks {
		if other.Variable != s.Variable && g.Uses(f.Node, other.Variable) {
			return mistake(key, "%s is another shock, but shocks are independent: %s", other.Name, inWeights.rule)
		}
	}
	var weights []formula.Node
	sum := g.Constant(0)
	for _, x := range s.Values {
		weight, err := g.Substitute(f.Node, s.Variable, g.Constant(x))
		if err != nil {
			return mistake(key, "%v", err)
		}
		value, constant := g.Value(weight)
		if constant && math.IsNaN(value) {
			if err := g.Explain(f.Node, func(formula.Node) float64 { return x }); err != nil {
				return err
			}
		}
		if constant && (!(value >= 0) || math.IsInf(value, 0)) {
			return mistake(key, "a weight must be finite and at least 0, but at %s = %v it is %.12g", s.Name, x, value)
		}
		weights = append(weights, weight)
		sum = g.Add(sum, weight)
	}
	if total, constant := g.Value(sum); constant && (total == 0 || math.IsInf(total, 0)) {
		return mistake(key, "the weights sum to %v, so they cannot be scaled to sum to 1", total)
	}
	for _, weight := range weights {
		if weight != g.Constant(0) {
			weight = g.Div(weight, sum)
		}
		s.Probabilities = append(s.Probabilities, system.Formula{Node: weight, Key: key})
	}
	return nil
}

func (r *resolver) distribution(key string, given Shock, s *system.Shock) (err error) {
	var d system.Distribution
	var rule Rule
	switch {
	case given.Normal != nil:
		key, rule = key+".normal", given.Normal.Rule
		d, err = r.gaussian(system.Normal, key+".mean", given.Normal.Mean, key+".sd", given.Normal.SD)
	case given.Lognormal != nil:
		key, rule = key+".lognormal", given.Lognormal.Rule
		d, err = r.gaussian(system.Lognormal, key+".mu", given.Lognormal.Mu, key+".sigma", given.Lognormal.Sigma)
	case given.Uniform != nil:
		key, rule = key+".uniform", given.Uniform.Rule
		d, err = r.uniform(key, *given.Uniform)
	default:
		key, rule = key+".beta", given.Beta.Rule
		d, err = r.beta(key, *given.Beta)
	}
	if err != nil {
		return err
	}
	return r.rule(key, rule, d, s)
}

func (r *resolver) gaussian(kind system.Kind, meanKey, mean, sdKey, sd string) (d system.Distribution, err error) {
	d.Kind = kind
	d.A, err = r.numberOr(meanKey, mean, 0)
	if err != nil {
		return d, err
	}
	d.B, err = r.deviation(sdKey, sd)
	return d, err
}

func (r *resolver) uniform(key string, given Uniform) (d system.Distribution, err error) {
	d.Kind = system.Uniform
	d.A, err = r.number(key+".min", given.Min)
	if err != nil {
		return d, err
	}
	d.B, err = r.number(key+".max", given.Max)
	if err == nil && d.B < d.A {
		return d, mistake(key+".max", "max is %v, below the min of %v", d.B, d.A)
	}
	return d, err
}

func (r *resolver) beta(key string, given Beta) (d system.Distribution, err error) {
	shape := func(key, text string) (float64, error) {
		value, err := r.number(key, text)
		if err == nil && (value < minBetaShape || value > maxBetaShape) {
			return 0, mistake(key, "a shape must be from %v to %.0f, and this is %v", minBetaShape, maxBetaShape, value)
		}
		return value, err
	}
	d.Kind = system.Beta
	d.A, err = shape(key+".a", given.A)
	if err != nil {
		return d, err
	}
	d.B, err = shape(key+".b", given.B)
	return d, err
}

// rule gives a shock its distribution, or the points that stand for it.
func (r *resolver) rule(key string, rule Rule, d system.Distribution, s *system.Shock) (err error) {
	method := strings.ToLower(cmp.Or(rule.Method, "gauss"))
	if method != "gauss" && method != "equiprobable" {
		return mistake(key+".method", `unknown method %q: use "gauss" or "equiprobable"`, rule.Method)
	}
	points := 0
	if rule != (Rule{}) {
		points, err = r.count(key+".points", rule.Points, system.MaxPoints)
		if err != nil {
			return err
		}
	}
	certain := d.B == 0
	if d.Kind == system.Uniform {
		certain = d.A == d.B
	}
	var weights []float64
	switch {
	case certain:
		s.Values, weights, err = d.Gauss(1)
	case points == 0:
		s.Distribution = &d
		return nil
	case method == "gauss":
		s.Values, weights, err = d.Gauss(points)
	default:
		s.Values = d.Equiprobable(points)
		weights = slices.Repeat([]float64{1 / float64(points)}, points)
	}
	if err != nil {
		return mistake(key, "%v", err)
	}
	if slices.ContainsFunc(s.Values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		return mistake(key, "the distribution's points are too large to compute with")
	}
	s.Probabilities = r.constants(key, weights)
	return nil
}
