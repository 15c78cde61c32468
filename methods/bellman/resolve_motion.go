package bellman

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// The limits on the size of a model in continuous time.
const (
	maxDiffusions = 10    // continuous states
	maxRegimes    = 1_000 // combinations of the discrete states' values, all of which are solved for at once
)

// continuousSteps resolves a model in continuous time.
func (r *resolver) continuousSteps() []func() error {
	return []func() error{
		r.declare, r.refuseDiscreteKeys, r.flowObjective, r.laws, r.controls, r.constraints,
		r.countRows, r.checkIndices, r.checkNoiseAtLimits, r.readUnused,
	}
}

// A foreignKey is a key that belongs to the other kind of time.
type foreignKey struct {
	given       bool
	key, advice string
}

func refuse(keys []foreignKey, reason string) error {
	for _, k := range keys {
		if k.given {
			return mistake(k.key, "%s: %s", reason, k.advice)
		}
	}
	return nil
}

func (r *resolver) refuseContinuousKeys() error {
	const limit = "write a true limit in constraints, as next(k) >= 0"
	var keys []foreignKey
	for _, s := range r.model.States {
		key := "state." + s.Name
		keys = append(keys,
			foreignKey{s.Drift != "", key + ".drift", "write next, or give the model a rate in place of its discount"},
			foreignKey{s.Volatility != "", key + ".volatility", "put a shock in next"},
			foreignKey{s.Rates != nil, key + ".rates", "write transition, whose rows sum to 1"},
			foreignKey{s.Min != "", key + ".min", limit},
			foreignKey{s.Max != "", key + ".max", limit},
		)
	}
	return refuse(keys, "this belongs to continuous time, and the model is in discrete time")
}

func (r *resolver) refuseDiscreteKeys() error {
	const endless = "the horizon is infinite, so remove it"
	m := r.model
	keys := []foreignKey{
		{m.Discount != "", "discount", "give the rate alone, which is -log(discount)"},
		{m.Periods != "", "periods", endless},
		{m.Terminal != "", "terminal", endless},
		{m.Times.given(), "times", endless},
		{m.Taste != "", "taste", "remove it"},
	}
	for _, s := range m.States {
		key := "state." + s.Name
		keys = append(keys,
			foreignKey{s.Next != "", key + ".next", "write drift, the state's change in a unit of time"},
			foreignKey{s.Transition != nil, key + ".transition", "write rates, whose rows sum to 0"},
			foreignKey{s.AR1 != nil, key + ".ar1",
				`write a range, a volatility, and a drift such as "theta*(mean - z)"`},
		)
	}
	for _, s := range m.Shocks {
		keys = append(keys, foreignKey{true, "shock." + s.Name, "give a state a volatility, or values and rates"})
	}
	return refuse(keys, "this belongs to discrete time, and the model is in continuous time")
}

// admitInContinuousTime refuses the names that only discrete time has.
func (r *resolver) admitInContinuousTime(s *symbol) error {
	switch {
	case r.model.Rate == "":
		return nil
	case s.role == timeRole:
		return errors.New("t is the time, which a model in continuous time may not use: " +
			"make it a state whose drift is 1")
	case s.role == nextRole:
		return fmt.Errorf("%s belongs to discrete time: in continuous time, limit a state by its min or max", s.name)
	}
	return nil
}

func (r *resolver) flowObjective() error {
	m, s := r.model, r.system
	key, text, err := m.goal("the flow of payoff as maximize, or of cost as minimize")
	if err != nil {
		return err
	}
	s.Payoff, err = r.formula(key, text, anywhere)
	if err != nil {
		return err
	}
	if m.Minimize != "" {
		s.Minimize = true
		s.Payoff.Node = r.graph.Neg(s.Payoff.Node)
	}
	s.Motion = &system.Motion{Laws: make([]system.Law, len(s.States))}
	s.Motion.Rate, err = r.formula("rate", m.Rate, anywhere)
	if err != nil {
		return err
	}
	if rate, constant := r.graph.Value(s.Motion.Rate.Node); constant && (rate <= 0 || math.IsInf(rate, 0)) {
		return mistake("rate", "must be finite and above 0, and is %v", rate)
	}
	return nil
}

func (r *resolver) laws() error {
	diffusions, regimes := 0, 1
	for i, given := range r.model.States {
		s, law := &r.system.States[i], &r.system.Motion.Laws[i]
		key := "state." + given.Name
		law.Limits = approx.Interval{Min: math.Inf(-1), Max: math.Inf(1)}
		var err error
		switch {
		case (given.Range != nil) == given.Values.given():
			err = mistake(key, "a state needs exactly one of range (if it is continuous) and values")
		case given.Range != nil:
			diffusions++
			err = r.diffusion(key, given, s, law)
		default:
			err = r.switching(key, given, s, law)
			regimes *= len(s.Values)
		}
		switch {
		case err != nil:
			return err
		case diffusions > maxDiffusions:
			return mistake(key, "the model has more than %d continuous states, which is the limit", maxDiffusions)
		case regimes > maxRegimes:
			return mistake(key, "the discrete states have more than %d combinations, which is the limit in "+
				"continuous time", maxRegimes)
		}
		// The checks that both kinds of time share follow Next to see what a state depends on.
		s.Next = system.Formula{Node: r.graph.Add(law.Drift.Node, law.Volatility.Node), Key: key}
	}
	return nil
}

func (r *resolver) diffusion(key string, given State, s *system.State, law *system.Law) (err error) {
	switch {
	case given.Rates != nil:
		return mistake(key+".rates", "rates of switching need values in place of range")
	case given.Drift == "":
		return mistake(key+".drift", "missing: give the state's expected change in a unit of time, as a formula")
	}
	s.Range, err = r.interval(key+".range", given.Range)
	if err != nil {
		return err
	}
	law.Drift, err = r.formula(key+".drift", given.Drift, anywhere)
	if err != nil {
		return err
	}
	if given.Volatility != "" {
		law.Volatility, err = r.formula(key+".volatility", given.Volatility, anywhere)
		if err != nil {
			return err
		}
	}
	law.Limits, err = r.limits(key, given)
	if err != nil {
		return err
	}
	if err := withinLimits(key+".range", s, law.Limits); err != nil {
		return err
	}
	if err := r.printedPoints(key+".at", given.At, s); err != nil {
		return err
	}
	return withinLimits(key+".at", s, law.Limits)
}

func (r *resolver) limits(key string, given State) (limits approx.Interval, err error) {
	limits = approx.Interval{Min: math.Inf(-1), Max: math.Inf(1)}
	if given.Min != "" {
		limits.Min, err = r.extendedNumber(key+".min", given.Min)
		if err != nil {
			return limits, err
		}
	}
	if given.Max != "" {
		limits.Max, err = r.extendedNumber(key+".max", given.Max)
		if err != nil {
			return limits, err
		}
	}
	if limits.Min >= limits.Max {
		return limits, mistake(key, "max is %v, which is not above the min of %v", limits.Max, limits.Min)
	}
	return limits, nil
}

func withinLimits(key string, s *system.State, limits approx.Interval) error {
	switch {
	case s.Range.Min < limits.Min:
		return mistake(key, "%v is below the min of %s, which is %v", s.Range.Min, s.Name, limits.Min)
	case s.Range.Max > limits.Max:
		return mistake(key, "%v is above the max of %s, which is %v", s.Range.Max, s.Name, limits.Max)
	}
	return nil
}

func (r *resolver) switching(key string, given State, s *system.State, law *system.Law) (err error) {
	const onlyRates = "it moves by its rates alone"
	err = refuse([]foreignKey{
		{given.Drift != "", key + ".drift", onlyRates},
		{given.Volatility != "", key + ".volatility", onlyRates},
		{given.Min != "", key + ".min", onlyRates},
		{given.Max != "", key + ".max", onlyRates},
	}, "this is for a continuous state, and this one has values")
	if err != nil {
		return err
	}
	if given.Rates == nil {
		return mistake(key+".rates", "missing: give the rates of switching, as in [[-0.1, 0.1], [0.5, -0.5]]")
	}
	s.Values, err = r.distinctPoints(key+".values", given.Values, maxRegimes)
	if err != nil {
		return err
	}
	law.Rates, err = r.matrix(key+".rates", given.Rates, r.number)
	if err != nil {
		return err
	}
	if err := checkRates(key+".rates", law.Rates, s); err != nil {
		return err
	}
	return r.printedPoints(key+".at", given.At, s)
}

func checkRates(key string, rates [][]float64, s *system.State) error {
	n := len(s.Values)
	if len(rates) != n {
		return mistake(key, "needs a row for each of the %d values, and has %d", n, len(rates))
	}
	for i, row := range rates {
		rowKey := fmt.Sprintf("%s[%d]", key, i)
		if len(row) != n {
			return mistake(rowKey, "needs an entry for each of the %d values, and has %d", n, len(row))
		}
		leaving := 0.0
		for j, rate := range row {
			if j == i {
				continue
			}
			if rate < 0 {
				return mistake(fmt.Sprintf("%s[%d]", rowKey, j), "the rate of switching from %s = %v to %v is %v, "+
					"and cannot be negative", s.Name, s.Values[i], s.Values[j], rate)
			}
			leaving += rate
		}
		if sum := leaving + row[i]; math.Abs(sum) > system.SumTolerance*leaving {
			return mistake(rowKey, "from %s = %v, the rates sum to %.10g, and must sum to 0: the entry on the "+
				"diagonal is minus the sum of the others, %.10g", s.Name, s.Values[i], sum, 0-leaving)
		}
	}
	return nil
}

// checkNoiseAtLimits refuses a volatility that is not 0 at a hard limit, where no drift could hold the state in.
func (r *resolver) checkNoiseAtLimits() error {
	for i, law := range r.system.Motion.Laws {
		for _, limit := range []float64{law.Limits.Min, law.Limits.Max} {
			if math.IsInf(limit, 0) {
				continue
			}
			if noise := r.noiseAt(i, limit); noise != 0 {
				return mistake(law.Volatility.Key, "the volatility is %.6g at the hard limit %s = %v, and must "+
					"be 0 there, or noise would carry the state across: make it vanish there, or remove the limit",
					noise, r.system.States[i].Name, limit)
			}
		}
	}
	return nil
}

// noiseAt returns a volatility that a state can have at a limit, or 0 if a sample of states and choices shows none.
func (r *resolver) noiseAt(state int, limit float64) float64 {
	const (
		samples  = 200
		rounding = 1e-7 // of the volatility inside the range: the square root of a formula's rounding
	)
	s := r.system
	outputs := []formula.Node{s.Motion.Laws[state].Volatility.Node}
	for _, c := range s.Controls {
		outputs = append(outputs, c.Min.Node, c.Max.Node)
	}
	for _, c := range s.Constraints {
		outputs = append(outputs, c.Slack.Node)
	}
	frame := r.graph.Compile(outputs).NewFrame()
	random := rand.New(rand.NewPCG(1, 1))
	var atLimit, inside float64
	for sample := range samples {
		for _, other := range s.States {
			frame.Set(other.Variable, draw(random, other.Values, other.Range.Min, other.Range.Max))
		}
		largest := &inside
		if sample%2 == 0 {
			largest = &atLimit
			frame.Set(s.States[state].Variable, limit)
		}
		frame.Run()
		for k, c := range s.Controls {
			frame.Set(c.Variable, draw(random, c.Values, frame.Scalar(1+2*k), frame.Scalar(2+2*k)))
		}
		frame.Run()
		slacks := make([]float64, len(s.Constraints))
		for k := range slacks {
			slacks[k] = frame.Scalar(1 + 2*len(s.Controls) + k)
		}
		feasible := !slices.ContainsFunc(slacks, func(slack float64) bool { return slack < 0 })
		if noise := math.Abs(frame.Scalar(0)); feasible && noise > *largest {
			*largest = noise
		}
	}
	if atLimit <= rounding*inside {
		return 0
	}
	return atLimit
}

// draw returns one of some values or, if there are none, a number between two bounds that may be infinite.
func draw(random *rand.Rand, values []float64, low, high float64) float64 {
	if values != nil {
		return values[random.IntN(len(values))]
	}
	if math.IsInf(low, 0) {
		low = min(high, 0) - 1
	}
	if math.IsInf(high, 0) {
		high = max(low, 0) + 1
	}
	return low + random.Float64()*(high-low)
}
