package bellman

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/markov"
)

const (
	defaultPrintedPoints = 11
	defaultTauchenWidth  = 3

	// printedTolerance is how near, as a share of their spacing, a point to print must be to one of a state's values.
	// It lets a user copy the values of a chain from a table.
	printedTolerance = 1e-3
)

func (s State) discrete() bool { return s.Values.given() || s.AR1 != nil }

func missingNext(s State) error {
	if s.discrete() {
		return mistake("state."+s.Name+".next",
			"missing: give the state's next value as a formula, or a transition matrix")
	}
	return mistake("state."+s.Name+".next", "missing: give the state's next value as a formula")
}

func (r *resolver) states() error {
	continuous, combinations := 0, 1
	for i, given := range r.model.States {
		s := &r.system.States[i]
		key := "state." + given.Name
		if err := r.state(key, given, s); err != nil {
			return err
		}
		if s.Values == nil {
			continuous++
		}
		if continuous > maxContinuousStates {
			return mistake(key, "the model has more than %d continuous states, which is the limit", maxContinuousStates)
		}
		if len(s.Values) > maxDiscreteStates/combinations {
			return mistake(key, "the discrete states have more than %d combinations, which is the limit",
				maxDiscreteStates)
		}
		combinations *= max(len(s.Values), 1)
	}
	return nil
}

func (r *resolver) state(key string, given State, s *system.State) (err error) {
	switch {
	case countTrue(given.Range != nil, given.Values.given(), given.AR1 != nil) != 1:
		return mistake(key, "a state needs exactly one of range (if it is continuous), values and ar1")
	case given.AR1 != nil && (given.Next != "" || given.Transition != nil):
		return mistake(key, "ar1 says how the state moves, so it takes neither next nor transition")
	case given.Transition != nil && given.Range != nil:
		return mistake(key+".transition", "a transition matrix needs values in place of range")
	case given.Transition != nil && given.Next != "":
		return mistake(key, "give next or transition, not both")
	case given.AR1 != nil:
		err = r.autoregression(key+".ar1", *given.AR1, s)
	case given.Range != nil:
		s.Range, err = r.interval(key+".range", given.Range)
	default:
		s.Values, err = r.distinctPoints(key+".values", given.Values, maxDiscreteStates)
	}
	if err != nil {
		return err
	}
	if given.Transition != nil {
		if err := r.transition(key+".transition", given.Transition, s); err != nil {
			return err
		}
	}
	if err := r.next(given, s); err != nil {
		return err
	}
	return r.printedPoints(key+".at", given.At, s)
}

func (r *resolver) interval(key string, texts []string) (approx.Interval, error) {
	ends, err := r.list(key, texts, r.number)
	switch {
	case err != nil:
		return approx.Interval{}, err
	case len(ends) != 2:
		return approx.Interval{}, mistake(key, "a range is two numbers, [low, high], and this has %d", len(ends))
	case ends[0] >= ends[1]:
		return approx.Interval{}, mistake(key,
			"the range from %v to %v is empty: its first end must be below its second",
			ends[0], ends[1])
	case math.IsInf(ends[1]-ends[0], 0):
		return approx.Interval{}, mistake(key, "the range is too wide to compute with")
	}
	return approx.Interval{Min: ends[0], Max: ends[1]}, nil
}

func (r *resolver) next(given State, s *system.State) error {
	next := r.symbols[canonical("next("+given.Name+")")]
	s.Next = system.Formula{Node: s.Variable, Key: next.key}
	if given.Next == "" && s.Transition == nil && r.system.Discount.Node == r.graph.Constant(0) {
		return nil // there is no next period
	}
	term, err := r.meaning(next)
	if err != nil {
		return err
	}
	s.Next.Node = term.Node
	return r.checkDefined(s.Next)
}

func (r *resolver) transition(key string, texts [][]string, s *system.State) error {
	rows, err := r.matrix(key, texts, r.number)
	if err != nil {
		return err
	}
	n := len(s.Values)
	if len(rows) != n {
		return mistake(key, "needs a row for each of the %d values, and has %d", n, len(rows))
	}
	for i, row := range rows {
		if len(row) != n {
			return mistake(fmt.Sprintf("%s[%d]", key, i), "needs an entry for each of the %d values, and has %d",
				n, len(row))
		}
	}
	transposed := columnsSumToOne(rows)
	for i, row := range rows {
		if err := normalize(fmt.Sprintf("%s[%d]", key, i), row); err != nil {
			err.Cause = fmt.Sprintf("from %s = %v, %s", s.Name, s.Values[i], err.Cause)
			if transposed {
				err.Cause += ". The columns do: transpose the matrix, so that each row is a present value"
			}
			return err
		}
	}
	s.Transition = rows
	return nil
}

func columnsSumToOne(rows [][]float64) bool {
	for j := range rows {
		sum := 0.0
		for _, row := range rows {
			sum += row[j]
		}
		if math.Abs(sum-1) > system.SumTolerance {
			return false
		}
	}
	return true
}

func (r *resolver) autoregression(key string, given AR1, s *system.State) (err error) {
	var process markov.AR1
	process.Rho, err = r.number(key+".rho", given.Rho)
	if err != nil {
		return err
	}
	process.Sigma, err = r.deviation(key+".sigma", given.Sigma)
	if err != nil {
		return err
	}
	process.Mean, err = r.numberOr(key+".mean", given.Mean, 0)
	if err != nil {
		return err
	}
	width, err := r.numberOr(key+".width", given.Width, defaultTauchenWidth)
	if err != nil {
		return err
	}
	points, err := r.count(key+".points", given.Points, markov.MaxPoints)
	if err != nil {
		return err
	}
	if process.Sigma == 0 {
		points = 1 // all of the points coincide
	}
	var chain markov.Chain
	switch strings.ToLower(cmp.Or(given.Method, "rouwenhorst")) {
	case "rouwenhorst":
		if given.Width != "" {
			return mistake(key+".width",
				`Rouwenhorst's chain sets its own width: remove this, or add method = "tauchen"`)
		}
		chain, err = markov.Rouwenhorst(process, points)
	case "tauchen":
		chain, err = markov.Tauchen(process, points, width)
	default:
		return mistake(key+".method", `unknown method %q: use "rouwenhorst" or "tauchen"`, given.Method)
	}
	if err != nil {
		return mistake(key, "%v", err)
	}
	s.Values, s.Transition = chain.Values, chain.Transition
	return nil
}

func (r *resolver) deviation(key, text string) (float64, error) {
	value, err := r.number(key, text)
	if value < 0 {
		return 0, mistake(key, "a standard deviation cannot be negative, and this is %v", value)
	}
	return value, err
}

// printedPoints sets At. A range only says where the answer is wanted, so it grows to hold them.
func (r *resolver) printedPoints(key string, given Points, s *system.State) (err error) {
	switch {
	case given.given():
		s.At, err = r.points(key, given, maxPrintedRows)
	case s.Values != nil:
		s.At = slices.Clone(s.Values)
	default:
		s.At = spread(s.Range.Min, s.Range.Max, defaultPrintedPoints)
	}
	if err != nil {
		return err
	}
	if s.Values == nil {
		s.Range.Min = min(s.Range.Min, slices.Min(s.At))
		s.Range.Max = max(s.Range.Max, slices.Max(s.At))
		return nil
	}
	sorted := slices.Sorted(slices.Values(s.Values))
	s.Range = approx.Interval{Min: sorted[0], Max: sorted[len(sorted)-1]}
	for i, x := range s.At {
		nearest, spacing := nearestValue(sorted, x)
		if math.Abs(x-nearest) > printedTolerance*spacing {
			return mistake(key, "%v is not one of the values of %s; the nearest is %.10g", x, s.Name, nearest)
		}
		s.At[i] = nearest
	}
	return nil
}

// nearestValue returns the one of some rising values that is nearest to x, and the gap between the two around x.
func nearestValue(sorted []float64, x float64) (nearest, spacing float64) {
	if len(sorted) == 1 {
		return sorted[0], math.Abs(sorted[0])
	}
	i, _ := slices.BinarySearch(sorted, x)
	i = min(max(i, 1), len(sorted)-1)
	below, above := sorted[i-1], sorted[i]
	if x-below < above-x {
		return below, above - below
	}
	return above, above - below
}
