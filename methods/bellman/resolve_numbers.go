package bellman

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

const (
	// maxListLength bounds a list, which could otherwise double at each parameter that names the last one twice.
	maxListLength = 1_000_000

	// maxCopied bounds the entries that are copied from named lists, in all.
	maxCopied = 10 * maxListLength

	// roundingTolerance is the relative gap at which a computed count, such as 1/0.02, is still whole.
	roundingTolerance = 1e-12
)

func (p Points) given() bool { return p.List != nil || p.spaced() }

func (p Points) spaced() bool { return p.From != "" || p.To != "" || p.Step != "" || p.Count != "" }

func (r *resolver) parameterSymbol(p Parameter) *symbol {
	s := &symbol{name: p.Name, key: "parameters." + p.Name, role: parameterRole}
	s.read = func() (formula.Term, reliance, error) {
		term, err := r.parameter(s.key, p)
		return term, reliance{}, err
	}
	return s
}

func (r *resolver) parameter(key string, p Parameter) (term formula.Term, err error) {
	list := &formula.List{Name: p.Name}
	switch {
	case countTrue(p.Value != "", p.List != nil, p.Rows != nil) > 1:
		return term, mistake(key, "a parameter is a number, a list or a list of lists, and only one of those")
	case p.Rows != nil:
		list.Rows, err = r.matrix(key, p.Rows, r.extendedNumber)
	case p.List != nil:
		list.Values, err = r.list(key, p.List, r.extendedNumber)
	default:
		term, _, err = r.parse(key, p.Value, inNumber)
		if err != nil {
			return term, err
		}
		return term, r.checkDefined(system.Formula{Node: term.Node, Key: key})
	}
	return formula.Term{List: list}, err
}

func countTrue(conditions ...bool) int {
	count := 0
	for _, holds := range conditions {
		if holds {
			count++
		}
	}
	return count
}

// extendedNumber evaluates a formula in the parameters, which may be infinite.
func (r *resolver) extendedNumber(key, text string) (float64, error) {
	// Plain numerals skip the graph, which a large matrix would fill.
	if value, err := strconv.ParseFloat(text, 64); err == nil && strings.Trim(text, "0123456789.eE+-") == "" {
		return value + 0, nil // -0 is 0
	}
	if text == "" {
		return 0, mistake(key, "missing: give a number, or a formula in the parameters")
	}
	f, err := r.formula(key, text, inNumber)
	value, _ := r.graph.Value(f.Node)
	return value, err
}

// number evaluates a formula in the parameters, which must be finite.
func (r *resolver) number(key, text string) (float64, error) {
	value, err := r.extendedNumber(key, text)
	if err == nil && math.IsInf(value, 0) {
		return 0, mistake(key, "must be finite, and is %v", value)
	}
	return value, err
}

func (r *resolver) numberOr(key, text string, absent float64) (float64, error) {
	if text == "" {
		return absent, nil
	}
	return r.number(key, text)
}

// count evaluates a whole number from 1 to a limit.
func (r *resolver) count(key, text string, limit int) (int, error) {
	value, err := r.number(key, text)
	whole := math.Round(value)
	switch {
	case err != nil:
		return 0, err
	case whole < 1 || math.Abs(value-whole) > roundingTolerance*whole:
		return 0, mistake(key, "must be a whole number, at least 1, and is %v", value)
	case whole > float64(limit):
		return 0, mistake(key, "is %.15g, and the limit is %d", value, limit)
	}
	return int(whole), nil
}

// namedList returns the list parameter that a text names, or nil if the text is anything else.
func (r *resolver) namedList(key, text string) (*formula.List, error) {
	s, ok := r.symbols[canonical(strings.TrimSpace(text))]
	if !ok || s.role != parameterRole {
		return nil, nil
	}
	if i := slices.Index(r.open, s); i >= 0 {
		return nil, mistake(key, "%v", circle(r.open[i:]))
	}
	term, err := r.meaning(s)
	if err != nil || term.List == nil {
		return nil, err
	}
	r.copied += len(term.List.Values)
	for _, row := range term.List.Rows {
		r.copied += len(row)
	}
	if r.copied > maxCopied {
		return nil, mistake(key, "the lists have more than %d entries in all, which is the limit", maxCopied)
	}
	return term.List, nil
}

// An evaluator gives the number that a key holds.
type evaluator func(key, text string) (float64, error)

func (r *resolver) list(key string, texts []string, evaluate evaluator) ([]float64, error) {
	if len(texts) == 0 {
		return nil, mistake(key, "the list is empty")
	}
	var values []float64
	for i, text := range texts {
		entry := fmt.Sprintf("%s[%d]", key, i)
		named, err := r.namedList(entry, text)
		if err != nil {
			return nil, err
		}
		spliced := []string{text}
		if named != nil && named.Rows == nil {
			spliced = Numbers(named.Values...)
		}
		for _, text := range spliced {
			value, err := evaluate(entry, text)
			if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
		if len(values) > maxListLength {
			return nil, mistake(key, "the list has more than %d entries, which is the limit", maxListLength)
		}
	}
	return values, nil
}

// matrix evaluates some rows. A lone name may stand for all of them.
func (r *resolver) matrix(key string, texts [][]string, evaluate evaluator) ([][]float64, error) {
	if len(texts) == 0 {
		return nil, mistake(key, "the list is empty")
	}
	if len(texts) == 1 && len(texts[0]) == 1 {
		named, err := r.namedList(key, texts[0][0])
		if err != nil {
			return nil, err
		}
		if named != nil && named.Rows != nil {
			texts = nil
			for _, row := range named.Rows {
				texts = append(texts, Numbers(row...))
			}
		}
	}
	var rows [][]float64
	for i, text := range texts {
		row, err := r.list(fmt.Sprintf("%s[%d]", key, i), text, evaluate)
		if err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// points evaluates at most limit points.
func (r *resolver) points(key string, p Points, limit int) ([]float64, error) {
	if p.spaced() && p.List != nil {
		return nil, mistake(key, "give a list, or from and to, but not both")
	}
	if p.spaced() {
		return r.spacedPoints(key, p, limit)
	}
	values, err := r.list(key, p.List, r.number)
	if len(values) > limit {
		return nil, mistake(key, "there are %d values, and the limit is %d", len(values), limit)
	}
	return values, err
}

func (r *resolver) spacedPoints(key string, p Points, limit int) ([]float64, error) {
	from, err := r.number(key+".from", p.From)
	if err != nil {
		return nil, err
	}
	to, err := r.number(key+".to", p.To)
	if err != nil {
		return nil, err
	}
	switch {
	case to < from:
		return nil, mistake(key, "there are no values from %v up to %v", from, to)
	case p.Count != "" && p.Step != "":
		return nil, mistake(key, "give step or points, not both")
	case p.Count != "":
		count, err := r.count(key+".points", p.Count, limit)
		if err == nil && count == 1 && from != to {
			return nil, mistake(key+".points", "it takes at least 2 points to go from %v to %v", from, to)
		}
		return spread(from, to, count), err
	}
	step, err := r.numberOr(key+".step", p.Step, 1)
	if err != nil {
		return nil, err
	}
	steps := (to - from) / step
	whole := math.Round(steps)
	switch {
	case step <= 0:
		return nil, mistake(key+".step", "must be above 0, and is %v", step)
	case whole >= float64(limit):
		return nil, mistake(key, "there are %.15g values, and the limit is %d", whole+1, limit)
	case math.Abs(steps-whole)*step > roundingTolerance*max(math.Abs(from), math.Abs(to)):
		return nil, mistake(key, "steps of %v from %v miss %v: change to, or give step or points", step, from, to)
	}
	return spread(from, to, int(whole)+1), nil
}

// spread returns evenly spaced points. It rounds each to 15 digits of the larger end, so that a
// point that should be 0.3 or 0 is, and a formula may compare it with that.
func spread(from, to float64, count int) []float64 {
	points := make([]float64, count)
	if count < 2 {
		return slices.Repeat([]float64{from}, count)
	}
	floats.Span(points, from, to)
	const digits, largestExactPower = 15, 22
	places := digits - 1 - math.Floor(math.Log10(max(math.Abs(from), math.Abs(to))))
	if places >= 0 && places <= largestExactPower {
		scale := math.Pow10(int(places))
		for i, x := range points {
			points[i] = math.Round(x*scale)/scale + 0
		}
	}
	points[0], points[count-1] = from, to
	return points
}

func (r *resolver) distinctPoints(key string, p Points, limit int) ([]float64, error) {
	values, err := r.points(key, p, limit)
	sorted := slices.Sorted(slices.Values(values))
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			return nil, mistake(key, "the value %v is listed twice", sorted[i])
		}
	}
	return values, err
}

// normalize checks some probabilities, and scales them to sum to 1 as nearly as rounding allows.
func normalize(key string, probabilities []float64) *Error {
	for i, p := range probabilities {
		if p < 0 {
			return mistake(fmt.Sprintf("%s[%d]", key, i), "a probability cannot be negative, and this is %.12g", p)
		}
	}
	sum := floats.SumCompensated(probabilities)
	if !(math.Abs(sum-1) <= system.SumTolerance) {
		return mistake(key, "the probabilities sum to %.12g, and must sum to 1", sum)
	}
	for i := range probabilities {
		probabilities[i] /= sum
	}
	return nil
}
