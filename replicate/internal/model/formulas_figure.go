package model

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
)

// What a figure of a model in formulas holds.
const (
	curvePoints = 161
	mostCurves  = 8 // in a panel, beyond which their styles are hard to tell apart
	mostPanels  = 12
	// figureTolerance is about a line's width, as a share of a panel.
	figureTolerance = 2e-3
	// roughFigure is the error that would show, and that a figure therefore states.
	roughFigure = 2e-2
)

// A slice is a line through the states, along one of them, at one time.
type slice struct {
	axis   int // the state that varies
	points []bellman.Point
	label  string // what tells it from the other slices along that state
	held   string // the continuous states that stay put
}

// draw solves again along some slices. Each state that is an axis has a panel for each column of the answer, and
// each time, discrete state and case has a curve in it.
func (s study) draw(ctx context.Context, m Method, _ Solution) (report.Figure, error) {
	if len(s.cases) > mostCurves {
		s.cases = spreadOver(s.cases, mostCurves)
	}
	perCase := mostCurves / len(s.cases)
	along := func(f *Formulas) bellman.Model {
		var points []bellman.Point
		for _, line := range f.slices(perCase) {
			points = append(points, line.points...)
		}
		return f.File.Model.At(points)
	}
	method := solver.Named(s.cases[0].Methods, m.Name)
	solved, _, err := s.solveEach(ctx, method, m.Size, figureTolerance, along)
	if err != nil {
		return report.Figure{}, fmt.Errorf("no figure is drawn: %w", err)
	}
	var figure report.Figure
	estimate := 0.0
	for _, c := range solved {
		estimate = max(estimate, c.Estimate)
		rows := RowsByPoint(c.Rows)
		for _, line := range c.slices(perCase) {
			c.trace(&figure, line, c.Rows, rows)
		}
	}
	figure.Columns = panelColumns(len(figure.Panels), len(s.cases[0].axes()))
	if estimate > roughFigure {
		figure.Panels[0].Title = fmt.Sprintf("rough: the estimate of the error is %.1g", estimate)
	}
	return figure, nil
}

// panelColumns gives each axis a row of its own where that fits, and leaves no panel alone in the last row of four.
func panelColumns(panels, axes int) int {
	const widest = 3
	switch {
	case panels/axes > 1 && panels/axes <= widest:
		return panels / axes
	case panels == 4 || panels/axes == 4:
		return 2
	}
	return widest
}

// axes returns the states to draw along: the continuous ones that there is room for, or else the longest.
func (f *Formulas) axes() []int {
	var axes []int
	longest := 0
	for i, state := range f.States {
		if state.Values == nil {
			axes = append(axes, i)
		}
		if len(state.Values) > len(f.States[longest].Values) {
			longest = i
		}
	}
	if axes == nil {
		return []int{longest}
	}
	room := max(1, mostPanels/len(f.drawn()))
	return axes[:min(len(axes), room)]
}

// drawn returns the places among [Formulas.Answers] that get a panel. Under taste shocks a discrete control is not
// chosen for sure, so it names a curve instead.
func (f *Formulas) drawn() []int {
	var columns []int
	for i := range f.Answers() {
		if !f.Taste || i >= len(f.Controls) || f.Controls[i].Values == nil {
			columns = append(columns, i)
		}
	}
	return columns
}

// slices returns at most so many for each axis, at the printed times and discrete states.
func (f *Formulas) slices(most int) []slice {
	if f.Taste { // each makes a curve for every alternative
		most = max(1, most/2)
	}
	var all []slice
	for _, axis := range f.axes() {
		levels := f.levels(axis, most)
		var lengths []int
		for _, level := range levels {
			lengths = append(lengths, len(level))
		}
		for _, positions := range combin.Cartesian(lengths) {
			all = append(all, f.slice(axis, levels, positions))
		}
	}
	return all
}

// levels returns the values at which the time, and then each state, is held. Their combinations are at most so many.
func (f *Formulas) levels(axis, most int) [][]float64 {
	levels := make([][]float64, 1)
	for _, t := range f.Times {
		levels[0] = append(levels[0], float64(t))
	}
	for i, state := range f.States {
		at := slices.Compact(slices.Sorted(slices.Values(state.At)))
		if state.Values == nil || i == axis {
			at = spreadOver(at, 1)
		}
		levels = append(levels, at)
	}
	// Each in turn gets one more value, for as long as there is room.
	counts := slices.Repeat([]int{1}, len(levels))
	curves := 1
	for range most {
		for i, level := range levels {
			more := curves / counts[i] * (counts[i] + 1)
			if counts[i] < len(level) && more <= most {
				counts[i]++
				curves = more
			}
		}
	}
	for i := range levels {
		levels[i] = spreadOver(levels[i], counts[i])
	}
	return levels
}

// spreadOver picks n items evenly: the middle one, or the two ends and some between.
func spreadOver[T any](items []T, n int) []T {
	if n == 1 {
		return []T{items[len(items)/2]}
	}
	var picked []T
	for i := range n {
		picked = append(picked, items[i*(len(items)-1)/(n-1)])
	}
	return picked
}

func (f *Formulas) slice(axis int, levels [][]float64, positions []int) slice {
	var label, held []string
	if f.varied != nil {
		label = append(label, f.Label())
	}
	t := int(levels[0][positions[0]])
	if f.Periods > 0 {
		label = append(label, fmt.Sprintf("t = %d", t))
	}
	var through []float64
	for i, state := range f.States {
		x := levels[1+i][positions[1+i]]
		through = append(through, x)
		switch {
		case i == axis:
		case state.Values == nil:
			held = append(held, shortly(state.Name, x))
		default:
			label = append(label, shortly(state.Name, x))
		}
	}
	line := slice{axis: axis, label: strings.Join(label, ", "), held: strings.Join(held, ", ")}
	for _, x := range abscissae(f.States[axis]) {
		point := bellman.Point{Time: t, States: slices.Clone(through)}
		point.States[axis] = x
		line.points = append(line.points, point)
	}
	return line
}

func shortly(name string, x float64) string {
	return name + " = " + Cell{Number: x}.Format(3)
}

// abscissae span a state's printed points, or its range if only one is printed.
func abscissae(state bellman.Variable) []float64 {
	span := approx.Interval{Min: slices.Min(state.At), Max: slices.Max(state.At)}
	if span.Width() == 0 {
		span = state.Range
	}
	outside := func(x float64) bool { return span.Clamp(x) != x }
	if state.Values != nil {
		values := slices.DeleteFunc(slices.Sorted(slices.Values(state.Values)), outside)
		return spreadOver(values, min(len(values), curvePoints))
	}
	x := approx.Uniform(span, curvePoints)
	for i := range x { // rounding may have put an end outside
		x[i] = span.Clamp(x[i])
	}
	return slices.Compact(x)
}

// trace adds a slice's curves to a figure.
func (f *Formulas) trace(figure *report.Figure, line slice, rows []bellman.Row, byPoint PointIndex) {
	answers := f.Answers()
	for _, column := range f.drawn() {
		panel := panelOf(figure, f.States[line.axis].Name, answers[column])
		panel.Title = line.held
		for _, point := range line.points {
			for _, row := range byPoint.Rows(point) {
				label := line.label
				isValue := column == len(answers)-1
				if f.Taste && !isValue {
					label = strings.TrimPrefix(label+", "+f.alternative(rows[row]), ", ")
				}
				extend(panel, cmp.Or(label, answers[column]), point.States[line.axis], f.AnswersOf(rows[row])[column])
			}
		}
	}
}

// alternative names a row's discrete controls.
func (f *Formulas) alternative(row bellman.Row) string {
	var parts []string
	for i, control := range f.Controls {
		if control.Values != nil {
			parts = append(parts, shortly(control.Name, row.Controls[i]))
		}
	}
	return strings.Join(parts, ", ")
}

// panelOf returns a figure's panel with these axes, which it adds if need be.
func panelOf(figure *report.Figure, x, y string) *report.Panel {
	i := slices.IndexFunc(figure.Panels, func(p report.Panel) bool { return p.X.Label == x && p.Y.Label == y })
	if i < 0 {
		i = len(figure.Panels)
		figure.Panels = append(figure.Panels, report.Panel{X: report.Axis{Label: x}, Y: report.Axis{Label: y}})
	}
	return &figure.Panels[i]
}

// extend adds a point to a panel's curve with this label, unless the curve has just had one there.
func extend(panel *report.Panel, label string, x, y float64) {
	i := slices.IndexFunc(panel.Series, func(s report.Series) bool { return s.Label == label })
	if i < 0 {
		i = len(panel.Series)
		panel.Series = append(panel.Series, report.Series{Label: label, Look: report.Dense})
	}
	s := &panel.Series[i]
	if len(s.X) == 0 || s.X[len(s.X)-1] != x {
		s.X = append(s.X, x)
		s.Y = append(s.Y, y)
	}
}
