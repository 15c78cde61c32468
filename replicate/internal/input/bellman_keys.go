package input

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

var (
	formulaKinds = []string{"bellman", "hjb"}

	topKeys = []string{
		"model", "maximize", "minimize", "discount", "rate", "periods", "terminal", "times", "constraints", "taste",
		"parameters", "define", "state", "control", "shock", "exact",
	}
)

// An entry is a key of a file of formulas, which may be absent. Like [Fields], entries
// keep the first fault, after which they read as empty.
type entry struct {
	*Value // nil if the key is absent
	path   string
	err    *error
}

func (e entry) fail(format string, arguments ...any) {
	if *e.err == nil {
		*e.err = e.Wrap(errors.New(strings.TrimPrefix(e.path+": ", ": ") + fmt.Sprintf(format, arguments...)))
	}
}

func (e entry) absent() bool { return e.Value == nil || *e.err != nil }

func (e entry) child(v *Value) entry {
	return entry{v, strings.TrimPrefix(e.path+"."+v.key, "."), e.err}
}

func (e entry) get(key string) entry {
	if e.absent() || e.Find(key) == nil {
		return entry{err: e.err}
	}
	return e.child(e.Find(key))
}

// members returns the entries of a table, in order. The example shows one, in case the key holds something else.
func (e entry) members(example string) []entry {
	if e.absent() {
		return nil
	}
	if e.kind != unstable.InlineTable {
		e.fail("needs a table, as in %s", example)
		return nil
	}
	var members []entry
	for _, v := range e.items {
		members = append(members, e.child(v))
	}
	return members
}

// table checks the keys of a table of some kind, and reports whether it is there.
func (e entry) table(kind tableKind) bool {
	for _, member := range e.members(kind.example) {
		if !slices.Contains(kind.keys, member.key) {
			entry{member.Value, e.path, e.err}.fail("%v", kind.unknown(member.key))
			break
		}
	}
	return !e.absent()
}

// elements returns the entries of an array. One value may stand without brackets.
func (e entry) elements() []entry {
	if e.kind != unstable.Array {
		return []entry{e}
	}
	elements := make([]entry, len(e.items))
	for i, v := range e.items {
		elements[i] = entry{v, e.path + "[" + strconv.Itoa(i) + "]", e.err}
	}
	return elements
}

// localNumber matches a number that is no formula: 0,95 or 25%.
var localNumber = regexp.MustCompile(`^[-+]?[\d.]*\d(?:,\d+|(?:,\d+)? ?%)$`)

// formula returns a formula's text, or a number's.
func (e entry) formula() string {
	if e.absent() {
		return ""
	}
	text, ok := e.numeral()
	switch {
	case e.kind == unstable.Bool && text == "true":
		return "1"
	case e.kind == unstable.Bool:
		return "0"
	case !ok:
		e.fail("needs one number, or one formula in quotes")
	case text == "":
		e.fail("the formula is empty")
	case e.kind != unstable.String:
		return strings.Replace(text, "inf", "Inf", 1) // inf may be a parameter, such as inflation
	case localNumber.MatchString(text):
		return e.localNumber(text)
	}
	return e.text
}

func (e entry) localNumber(text string) string {
	digits, isPercent := strings.CutSuffix(text, "%")
	if isPercent {
		digits = strings.TrimSpace(digits) + "e-2"
	}
	var n notation
	value, err := n.number(digits, e.Line)
	if err != nil || n.doubtful[comma].text != "" {
		e.fail("%s is ambiguous; write a decimal point, no mark for thousands, and a list in square brackets", text)
	}
	return bellman.Numbers(value)[0]
}

// word returns a choice among names, such as a method.
func (e entry) word() string { return strings.ToLower(clean(e.formula())) }

// list is nil only if the key is absent.
func (e entry) list() []string {
	if e.absent() {
		return nil
	}
	if localNumber.MatchString(e.text) && strings.Contains(e.text, ",") {
		e.fail("%s is ambiguous; write a list in square brackets, and a number with a decimal point", e.text)
	}
	formulas := []string{}
	for _, element := range e.elements() {
		formulas = append(formulas, element.formula())
	}
	return formulas
}

func (e entry) matrix() [][]string {
	if e.absent() {
		return nil
	}
	rows := [][]string{}
	for _, row := range e.elements() {
		if row.kind != unstable.Array && (row.kind != unstable.String || localNumber.MatchString(row.text)) {
			e.fail("needs a list of rows, each in its own brackets, as in [[0.9, 0.1], [0.2, 0.8]]")
		}
		rows = append(rows, row.list())
	}
	return rows
}

func (e entry) points() bellman.Points {
	if e.absent() || e.kind != unstable.InlineTable {
		return bellman.Points{List: e.list()}
	}
	if e.table(pointsTable) && len(e.items) == 0 {
		e.fail("needs from and to, as in %s", pointsTable.example)
	}
	return bellman.Points{
		From:  e.get("from").formula(),
		To:    e.get("to").formula(),
		Step:  e.get("step").formula(),
		Count: e.get("points").formula(),
	}
}

func (f *BellmanFile) readKeys() (err error) {
	top := entry{Value: f.top, err: &err}
	tables := discreteTables
	if f.readKind(top) == "hjb" {
		tables = continuousTables
	}
	top.table(tables.top)
	tables.checkDiscounting(top, f.strayKey("rate"))
	f.Model = bellman.Model{
		Maximize:    top.get("maximize").formula(),
		Minimize:    top.get("minimize").formula(),
		Discount:    top.get("discount").formula(),
		Rate:        top.get("rate").formula(),
		Periods:     horizon(top.get("periods").formula()),
		Terminal:    top.get("terminal").formula(),
		Times:       top.get("times").points(),
		Constraints: top.get("constraints").list(),
		Taste:       top.get("taste").formula(),
	}
	m := &f.Model
	for _, e := range top.get("parameters").members("[parameters]") {
		m.Parameters = append(m.Parameters, e.parameter())
	}
	for _, e := range top.get("define").members("[define]") {
		m.Definitions = append(m.Definitions, bellman.Definition{Name: e.key, Formula: e.named().formula()})
	}
	for _, e := range top.get("state").members("[state.k]") {
		m.States = append(m.States, e.state(tables.state))
	}
	for _, e := range top.get("control").members("[control.c]") {
		m.Controls = append(m.Controls, e.control())
	}
	for _, e := range top.get("shock").members("[shock.e]") {
		m.Shocks = append(m.Shocks, e.shock())
	}
	columns := []string{"value"}
	for _, c := range m.Controls {
		columns = append(columns, c.Name)
	}
	for _, e := range top.get("exact").members("[exact]") {
		if err == nil && !slices.Contains(columns, e.key) {
			e.fail("%v", suggest.Unknown("column", e.key, columns))
		}
		f.exact = append(f.exact, bellman.Definition{Name: e.key, Formula: e.formula()})
	}
	return err
}

func (f *BellmanFile) readKind(top entry) string {
	model := top.get("model")
	kind := model.word()
	switch kind {
	case "bellman", "hjb":
	case "":
		top.fail(`the key model is missing: start the file with model = "bellman"%s`, f.strayKey("model"))
	default:
		model.fail("%v", suggest.Unknown("model", kind, formulaKinds))
	}
	return kind
}

// horizon makes an infinite number of periods the same as none.
func horizon(periods string) string {
	if math.IsInf(infinity(periods), 1) {
		return ""
	}
	return periods
}

// named refuses the model's constraints among its parameters or definitions, where they would not bind.
func (e entry) named() entry {
	if e.key == "constraints" {
		e.fail("this belongs to the table above it; %s", moveUp)
	}
	return e
}

func (e entry) parameter() bellman.Parameter {
	p := bellman.Parameter{Name: e.named().key}
	switch {
	case e.kind != unstable.Array:
		p.Value = e.formula()
	case slices.ContainsFunc(e.items, func(v *Value) bool { return v.kind == unstable.Array }):
		p.Rows = e.matrix()
	default:
		p.List = e.list()
	}
	return p
}

func (e entry) state(kind tableKind) bellman.State {
	e.table(kind)
	s := bellman.State{
		Name:       e.key,
		Range:      e.get("range").list(),
		Values:     e.get("values").points(),
		Next:       e.get("next").formula(),
		Transition: e.get("transition").matrix(),
		At:         e.get("at").points(),
		Drift:      e.get("drift").formula(),
		Volatility: e.get("volatility").formula(),
		Min:        e.get("min").formula(),
		Max:        e.get("max").formula(),
		Rates:      e.get("rates").matrix(),
	}
	if ar1 := e.get("ar1"); ar1.table(ar1Table) {
		s.AR1 = &bellman.AR1{
			Rho:    ar1.get("rho").formula(),
			Sigma:  ar1.get("sigma").formula(),
			Points: ar1.get("points").formula(),
			Mean:   ar1.get("mean").formula(),
			Method: ar1.get("method").word(),
			Width:  ar1.get("width").formula(),
		}
	}
	return s
}

func (e entry) control() bellman.Control {
	e.table(controlTable)
	return bellman.Control{
		Name:   e.key,
		Min:    e.get("min").formula(),
		Max:    e.get("max").formula(),
		Values: e.get("values").points(),
	}
}

func (e entry) shock() bellman.Shock {
	e.table(shockTable)
	s := bellman.Shock{
		Name:          e.key,
		Values:        e.get("values").points(),
		Probabilities: e.get("probabilities").list(),
		Weights:       e.get("weights").weights(),
	}
	if d := e.get("normal"); d.table(normalTable) {
		s.Normal = &bellman.Normal{Mean: d.get("mean").formula(), SD: d.get("sd").formula(), Rule: d.rule()}
	}
	if d := e.get("lognormal"); d.table(lognormalTable) {
		s.Lognormal = &bellman.Lognormal{Mu: d.get("mu").formula(), Sigma: d.get("sigma").formula(), Rule: d.rule()}
	}
	if d := e.get("uniform"); d.table(uniformTable) {
		s.Uniform = &bellman.Uniform{Min: d.get("min").formula(), Max: d.get("max").formula(), Rule: d.rule()}
	}
	if d := e.get("beta"); d.table(betaTable) {
		s.Beta = &bellman.Beta{A: d.get("a").formula(), B: d.get("b").formula(), Rule: d.rule()}
	}
	return s
}

func (e entry) weights() string {
	if !e.absent() && e.kind == unstable.Array {
		e.fail("is one formula in the shock's own name; a list goes in probabilities, and sums to 1")
	}
	return e.formula()
}

func (e entry) rule() bellman.Rule {
	return bellman.Rule{Points: e.get("points").formula(), Method: e.get("method").word()}
}
