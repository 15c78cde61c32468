package bellman

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
	"github.com/bellmark/bellmark/methods/internal/spelling"
)

// A role is what a name stands for.
type role int

const (
	timeRole role = iota
	stateRole
	controlRole
	shockRole
	nextRole
	parameterRole
	definitionRole
)

func (r role) String() string {
	return [...]string{"the time", "a state", "a control", "a shock", "a next value", "a parameter", "a definition"}[r]
}

// A reliance holds, for each role that varies, a name in that role that a formula uses, or nothing.
type reliance [nextRole + 1]string

// A setting is a kind of place for a formula.
type setting struct {
	forbids []role
	rule    string
}

var (
	anywhere = setting{}
	inNumber = setting{
		[]role{timeRole, stateRole, controlRole, shockRole, nextRole},
		"only numbers and parameters may be used here",
	}
	inBound = setting{
		[]role{controlRole, shockRole, nextRole},
		"a bound may use only t, states and parameters. A limit that involves controls or next(...) goes in " +
			"constraints, and a shock that is seen before choosing is a state whose next is that shock",
	}
	inTerminal = setting{
		[]role{controlRole, shockRole, nextRole},
		"terminal comes after the last choice and shock, so it may use only t, states and parameters",
	}
	inConstraint = setting{
		[]role{shockRole},
		"a constraint may use only t, states, controls, parameters and next(state), which holds under every shock",
	}
	inProbability = setting{
		[]role{shockRole, nextRole},
		"a probability may use only t, states, controls and parameters",
	}
	inWeights = setting{
		[]role{nextRole},
		"weights may use only the shock's own name, t, states, controls and parameters",
	}
	inFunction = setting{
		[]role{controlRole, shockRole, nextRole},
		"only t, states and parameters may be used here",
	}
)

// reserved says what each reserved name is kept for.
var reserved = map[string]string{
	"t":           "the time",
	"value":       "the value function in the answer",
	"probability": "the probability of a choice in the answer",
	"payoff":      "the payoff in a simulation",
	"path":        "the number of a simulated path",
	"stop":        "stopping",
}

// A symbol is a name and its meaning.
type symbol struct {
	name, key string
	role      role
	term      formula.Term
	relies    reliance
	read      func() (formula.Term, reliance, error) // finds the two above; nil once it has
}

// canonical makes one name of the forms that a letter has in Unicode, such as the micro sign and mu.
func canonical(name string) string { return norm.NFKC.String(name) }

// declare gives every name its symbol, and the system its variables.
func (r *resolver) declare() error {
	if err := r.countNames(); err != nil {
		return err
	}
	m, s := r.model, r.system
	variable := func(name string, role role, group formula.Group) formula.Node {
		v := &symbol{name: name, role: role}
		v.term.Node = r.graph.Variable(name, group)
		v.relies[role] = name
		switch role {
		case stateRole:
			v.key = "state." + name
		case controlRole:
			v.key = "control." + name
		case shockRole:
			v.key = "shock." + name
		default:
			r.symbols[canonical(name)] = v
			return v.term.Node
		}
		r.declared = append(r.declared, v)
		return v.term.Node
	}
	s.Time = variable("t", timeRole, system.TimeGroup)
	for _, p := range m.Parameters {
		r.declared = append(r.declared, r.parameterSymbol(p))
	}
	for _, d := range m.Definitions {
		r.declared = append(r.declared, r.definitionSymbol(d))
	}
	for _, given := range m.States {
		group := system.StateGroup
		if given.discrete() {
			group = system.DiscreteStateGroup
		}
		s.States = append(s.States, system.State{Name: given.Name, Variable: variable(given.Name, stateRole, group)})
		next := r.nextSymbol(given)
		r.symbols[canonical(next.name)] = next
	}
	for _, given := range m.Controls {
		group := system.ControlGroup
		if given.Values.given() {
			group = system.AlternativeGroup
		}
		v := variable(given.Name, controlRole, group)
		s.Controls = append(s.Controls, system.Control{Name: given.Name, Variable: v})
	}
	for _, given := range m.Shocks {
		v := variable(given.Name, shockRole, system.ShockGroup)
		s.Shocks = append(s.Shocks, system.Shock{Name: given.Name, Variable: v})
	}
	return r.enterNames()
}

func (r *resolver) countNames() error {
	m := r.model
	switch {
	case len(m.States) == 0:
		return mistake("state", "missing: a model needs at least one state, such as [state.k]")
	case len(m.States) > maxVariables:
		return mistake("state", "there are %d states, and the limit is %d", len(m.States), maxVariables)
	case len(m.Controls) > maxVariables:
		return mistake("control", "there are %d controls, and the limit is %d", len(m.Controls), maxVariables)
	case len(m.Shocks) > maxVariables:
		return mistake("shock", "there are %d shocks, and the limit is %d", len(m.Shocks), maxVariables)
	case len(m.Parameters) > maxNames:
		return mistake("parameters", "there are %d parameters, and the limit is %d", len(m.Parameters), maxNames)
	case len(m.Definitions) > maxNames:
		return mistake("define", "there are %d definitions, and the limit is %d", len(m.Definitions), maxNames)
	}
	return nil
}

// enterNames checks the model's own names, and makes them known.
func (r *resolver) enterNames() error {
	for _, s := range r.declared {
		if err := formula.CheckName(s.name); err != nil {
			return mistake(s.key, "%v", err)
		}
		name := canonical(s.name)
		if use, ok := reserved[name]; ok {
			return mistake(s.key, "the name %s is reserved for %s: choose another", s.name, use)
		}
		if other, ok := r.symbols[name]; ok {
			return mistake(s.key, "%s names two things: %v (%s) and %v. Rename one",
				s.name, other.role, other.key, s.role)
		}
		r.symbols[name] = s
	}
	return nil
}

func (r *resolver) definitionSymbol(d Definition) *symbol {
	s := &symbol{name: d.Name, key: "define." + d.Name, role: definitionRole}
	s.read = func() (formula.Term, reliance, error) { return r.parse(s.key, d.Formula, anywhere) }
	return s
}

// nextSymbol returns the symbol next(k): the state's formula, or a shock if a matrix moves the state.
func (r *resolver) nextSymbol(state State) *symbol {
	s := &symbol{name: "next(" + state.Name + ")", key: "state." + state.Name + ".next", role: nextRole}
	s.relies[nextRole] = s.name
	if state.Transition != nil || state.AR1 != nil {
		s.term.Node = r.graph.Variable(s.name, system.ShockGroup)
		return s
	}
	s.read = func() (formula.Term, reliance, error) {
		if state.Next == "" {
			return formula.Term{}, reliance{}, missingNext(state)
		}
		term, _, err := r.parse(s.key, state.Next, anywhere)
		return term, s.relies, err
	}
	return s
}

// meaning reads a symbol's formula, if that has not been done.
func (r *resolver) meaning(s *symbol) (formula.Term, error) {
	if s.read == nil {
		return s.term, nil
	}
	if i := slices.Index(r.open, s); i >= 0 {
		return formula.Term{}, circle(r.open[i:])
	}
	r.open = append(r.open, s)
	term, relies, err := s.read()
	r.open = r.open[:len(r.open)-1]
	if err != nil {
		return formula.Term{}, err
	}
	s.term, s.relies = term, relies
	s.read = nil
	return term, nil
}

func circle(symbols []*symbol) error {
	first := symbols[0].name
	if len(symbols) == 1 {
		return fmt.Errorf("%s is defined by itself, in a circle", first)
	}
	var names []string
	for _, s := range symbols[1:] {
		names = append(names, s.name)
	}
	return fmt.Errorf("the definitions go in a circle: %s uses %s, which uses %[1]s",
		first, strings.Join(names, ", which uses "))
}

// parse reads a formula, and returns the variables that it relies on too.
func (r *resolver) parse(key, text string, in setting) (formula.Term, reliance, error) {
	var relies reliance
	term, err := r.graph.Parse(key, text, func(name string) (formula.Term, error) {
		s, ok := r.symbols[canonical(name)]
		if !ok {
			return formula.Term{}, r.unknown(name)
		}
		if err := r.admitInContinuousTime(s); err != nil {
			return formula.Term{}, err
		}
		if s.role == timeRole && r.model.Periods == "" {
			return formula.Term{}, errors.New("t is the time, which only a model with periods may use: " +
				"add periods, or make the time a state")
		}
		if err := in.admit(s); err != nil {
			return formula.Term{}, err
		}
		term, err := r.meaning(s)
		if err != nil {
			return formula.Term{}, err
		}
		for role, used := range s.relies {
			if relies[role] == "" {
				relies[role] = used
			}
		}
		return term, in.admit(s) // only now is it known what a definition relies on
	})
	return term, relies, err
}

// admit returns an error if a symbol may not be used in this setting.
func (in setting) admit(s *symbol) error {
	for _, role := range in.forbids {
		switch {
		case s.role == role:
			return fmt.Errorf("%s is %v, but %s", s.name, role, in.rule)
		case s.relies[role] != "":
			return fmt.Errorf("%s uses %s, which is %v, but %s", s.name, s.relies[role], role, in.rule)
		}
	}
	return nil
}

func (r *resolver) unknown(name string) error {
	if use, ok := reserved[name]; ok {
		return fmt.Errorf("%s is reserved for %s, and cannot be used in a formula", name, use)
	}
	inner, isNext := strings.CutPrefix(strings.TrimSuffix(name, ")"), "next(")
	if s, ok := r.symbols[canonical(inner)]; ok {
		return fmt.Errorf("only a state has a next value, and %s is %v", inner, s.role)
	}
	var known []string
	for _, s := range r.declared {
		if !isNext || s.role == stateRole {
			known = append(known, s.name)
		}
	}
	if isNext {
		return fmt.Errorf("unknown state %s%s", inner, spelling.Hint(inner, known))
	}
	if r.model.Periods != "" {
		known = append(known, "t")
	}
	return fmt.Errorf("%w %s%s", formula.ErrUnknown, name, spelling.Hint(name, known))
}

// formula reads the formula of a key.
func (r *resolver) formula(key, text string, in setting) (system.Formula, error) {
	term, _, err := r.parse(key, text, in)
	if err != nil {
		return system.Formula{}, err
	}
	f := system.Formula{Node: term.Node, Key: key}
	return f, r.checkDefined(f)
}

// checkDefined returns an error if a formula is a constant NaN, or has a constant index that misses its list.
func (r *resolver) checkDefined(f system.Formula) error {
	if _, constant := r.graph.Value(f.Node); !constant {
		return r.graph.CheckIndices(f.Node, 0, 0)
	}
	err := r.graph.Explain(f.Node, func(formula.Node) float64 { return 0 })
	if placed, ok := errors.AsType[*Error](err); ok && placed.Key == "" {
		placed.Key = f.Key
	}
	return err
}
