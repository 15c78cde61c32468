package bellman

import (
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// The limits on a model's size. Each is well above real use, and is met before any long work starts.
const (
	maxNames            = 10_000
	maxContinuousStates = 5
	maxVariables        = 32        // of each kind: states, controls and shocks
	maxDiscreteStates   = 1_000_000 // combinations of the discrete states' values
	maxAlternatives     = 100_000   // combinations of the discrete controls' values
	maxShockValues      = 100_000   // of one shock
	maxOutcomes         = 1_000_000 // combinations of the discrete shocks' values
	maxConstraints      = 1_000
	maxPeriods          = 100_000
	maxPrintedRows      = 1_000_000
)

// resolve turns the model's text into numbers and nodes. Its error is an [*Error].
func (m Model) resolve() (*system.System, error) {
	r, err := newResolver(m)
	if err != nil {
		return nil, err
	}
	return r.system, m.choosePoints(r.system)
}

// A resolver builds a system from a model. It reads each name's formula when the name is first used.
type resolver struct {
	model    Model
	graph    *formula.Graph
	system   *system.System
	symbols  map[string]*symbol // by the canonical form of the name
	declared []*symbol          // the model's own names, in order
	open     []*symbol          // those whose formulas are being read, outermost first
	copied   int                // entries, from named lists
	warnings []*Error
}

// newResolver resolves the whole of a model.
func newResolver(m Model) (*resolver, error) {
	g := formula.NewGraph()
	r := &resolver{
		model:   m,
		graph:   g,
		system:  &system.System{Graph: g, Times: []int{0}},
		symbols: map[string]*symbol{},
	}
	steps := []func() error{
		r.declare, r.refuseContinuousKeys, r.horizon, r.objective, r.states, r.controls, r.shocks, r.constraints,
		r.implyLimits, r.countRows, r.checkIndices, r.readUnused,
	}
	if m.Rate != "" {
		steps = r.continuousSteps()
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r.warnOfIdleVariables()
	return r, nil
}

// mistake returns an error about a key as a whole.
func mistake(key, format string, arguments ...any) *Error {
	return &Error{Key: key, Cause: fmt.Sprintf(format, arguments...)}
}

func (r *resolver) horizon() error {
	m, s := r.model, r.system
	if m.Periods == "" {
		switch {
		case m.Terminal != "":
			return mistake("terminal", "a terminal value needs a last period: add periods, or remove terminal")
		case m.Times.given():
			return mistake("times", "without periods the answer is the same at all times: add periods, or remove times")
		}
		return nil
	}
	periods, err := r.count("periods", m.Periods, maxPeriods)
	if err != nil {
		return err
	}
	s.Periods = periods
	if !m.Times.given() {
		return nil
	}
	times, err := r.points("times", m.Times, maxPeriods)
	if err != nil {
		return err
	}
	s.Times = nil
	for _, t := range times {
		if t != math.Floor(t) || t < 0 || t >= float64(periods) {
			return mistake("times", "there is no decision at t = %v: with %d periods, t counts from 0 to %d",
				t, periods, periods-1)
		}
		s.Times = append(s.Times, int(t))
	}
	slices.Sort(s.Times)
	s.Times = slices.Compact(s.Times)
	return nil
}

// goal returns whichever of maximize and minimize the model has. If it has neither, the error says what to give.
func (m Model) goal(what string) (key, text string, err error) {
	switch {
	case m.Maximize != "" && m.Minimize != "":
		return "", "", mistake("minimize", "give maximize or minimize, not both")
	case m.Maximize != "":
		return "maximize", m.Maximize, nil
	case m.Minimize != "":
		return "minimize", m.Minimize, nil
	}
	return "", "", mistake("maximize", "missing: give %s", what)
}

func (r *resolver) objective() error {
	m, s := r.model, r.system
	key, text, err := m.goal("the period's payoff as maximize, or its cost as minimize")
	if err != nil {
		return err
	}
	if m.Discount == "" {
		return mistake("discount", "missing: give the factor on next period's value, such as 0.95, or 1 for none")
	}
	s.Payoff, err = r.formula(key, text, anywhere)
	if err != nil {
		return err
	}
	s.Discount, err = r.formula("discount", m.Discount, anywhere)
	if err != nil {
		return err
	}
	if discount, constant := r.graph.Value(s.Discount.Node); constant && (discount < 0 || math.IsInf(discount, 0)) {
		return mistake("discount", "must be finite and at least 0, and is %v", discount)
	}
	if err := r.terminal(); err != nil {
		return err
	}
	if m.Minimize != "" {
		s.Minimize = true
		s.Payoff.Node = r.graph.Neg(s.Payoff.Node)
		s.Terminal.Node = r.graph.Neg(s.Terminal.Node)
	}
	s.Taste, err = r.numberOr("taste", m.Taste, 0)
	if err != nil {
		return err
	}
	if s.Taste < 0 {
		return mistake("taste", "is a scale, so it must be at least 0, and is %v", s.Taste)
	}
	return nil
}

func (r *resolver) terminal() error {
	s := r.system
	s.Terminal.Key = "terminal"
	if r.model.Terminal == "" {
		return nil
	}
	f, err := r.formula("terminal", r.model.Terminal, inTerminal)
	if err != nil {
		return err
	}
	end := float64(s.Periods)
	if err := r.graph.CheckIndices(f.Node, s.Time, end); err != nil {
		return err
	}
	s.Terminal.Node, err = r.graph.Substitute(f.Node, s.Time, r.graph.Constant(end))
	if err != nil {
		return mistake("terminal", "%v", err)
	}
	return r.checkDefined(s.Terminal)
}

func (r *resolver) controls() error {
	alternatives := 1
	for i, given := range r.model.Controls {
		c := &r.system.Controls[i]
		key := "control." + given.Name
		if err := r.bounds(key, given, c); err != nil {
			return err
		}
		if !given.Values.given() {
			continue
		}
		if given.Min != "" || given.Max != "" {
			return mistake(key,
				"a control has values, or min and max, but not both: limit a discrete one in constraints")
		}
		values, err := r.distinctPoints(key+".values", given.Values, maxAlternatives)
		if err != nil {
			return err
		}
		c.Values = values
		if len(values) > maxAlternatives/alternatives {
			return mistake(key+".values", "the discrete controls have more than %d combinations, which is the limit",
				maxAlternatives)
		}
		alternatives *= len(values)
	}
	return nil
}

func (r *resolver) bounds(key string, given Control, c *system.Control) (err error) {
	bound := func(key, text string, absent float64) (system.Formula, error) {
		if text == "" {
			return system.Formula{Node: r.graph.Constant(absent), Key: key}, nil
		}
		return r.formula(key, text, inBound)
	}
	c.Min, err = bound(key+".min", given.Min, math.Inf(-1))
	if err != nil {
		return err
	}
	c.Max, err = bound(key+".max", given.Max, math.Inf(1))
	if err != nil {
		return err
	}
	low, lowFixed := r.graph.Value(c.Min.Node)
	high, highFixed := r.graph.Value(c.Max.Node)
	switch {
	case lowFixed && math.IsInf(low, 1):
		return mistake(c.Min.Key, "no choice is as large as inf")
	case highFixed && math.IsInf(high, -1):
		return mistake(c.Max.Key, "no choice is as small as -inf")
	case lowFixed && highFixed && low > high:
		return mistake(c.Max.Key, "max is %v, below the min of %v, so no choice is feasible", high, low)
	}
	return nil
}

func (r *resolver) constraints() error {
	s := r.system
	for i, text := range r.model.Constraints {
		key := fmt.Sprintf("constraints[%d]", i)
		term, _, err := r.parse(key, text, inConstraint)
		if err != nil {
			return err
		}
		if !term.Logical {
			return mistake(key, "a constraint must be an inequality, such as c <= w or next(a) >= 0")
		}
		for _, condition := range r.graph.Conditions(term.Node) {
			if err := r.constrain(key, condition); err != nil {
				return err
			}
		}
		if len(s.Constraints) > maxConstraints {
			return mistake(key, "the model has more than %d constraints, which is the limit", maxConstraints)
		}
	}
	return nil
}

func (r *resolver) constrain(key string, condition formula.Condition) error {
	s := r.system
	slack := system.Formula{Node: condition.Slack, Key: key}
	if value, constant := r.graph.Value(slack.Node); constant {
		if value < 0 {
			return mistake(key, "this never holds at these parameters, so no choice is feasible")
		}
		return r.checkDefined(slack)
	}
	for i, c := range s.Controls {
		if condition.Equation && !r.model.Controls[i].Values.given() && r.graph.Uses(slack.Node, c.Variable) {
			return mistake(key, "an equation cannot constrain the continuous control %s: write an inequality, "+
				"or solve the equation for one control and make that a definition", c.Name)
		}
	}
	s.Constraints = append(s.Constraints, system.Constraint{Slack: slack, Strict: condition.Strict})
	return nil
}

// countRows refuses a table that is too long to print.
func (r *resolver) countRows() error {
	s := r.system
	rows := float64(len(s.Times))
	longest := s.States[0]
	for _, state := range s.States {
		rows *= float64(len(state.At))
		if len(state.At) > len(longest.At) {
			longest = state
		}
	}
	for _, c := range s.Controls {
		if s.Taste > 0 && c.Values != nil {
			rows *= float64(len(c.Values))
		}
	}
	if rows > maxPrintedRows {
		return mistake("state."+longest.Name+".at", "the answer would have %.0f rows, and the limit is %d: "+
			"list fewer points in at, or fewer times", rows, maxPrintedRows)
	}
	return nil
}

func (r *resolver) function(key, text string) (func(int, []float64) float64, error) {
	f, err := r.formula(key, text, inFunction)
	if err != nil {
		return nil, err
	}
	s := r.system
	frame := r.graph.Compile([]formula.Node{f.Node}).NewFrame()
	return func(t int, states []float64) float64 {
		frame.Set(s.Time, float64(t))
		for i, state := range s.States {
			frame.Set(state.Variable, states[i])
		}
		frame.Run()
		return frame.Scalar(0)
	}, nil
}
