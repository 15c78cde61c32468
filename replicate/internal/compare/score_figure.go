package compare

import (
	"cmp"
	"maps"
	"slices"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/report"
)

// An axis is the time or a state, as a number of each point.
type axis struct {
	name string
	of   func(bellman.Point) float64
}

// axes returns those along which the points differ, or any one if there is a single point.
func (c *Scorecard) axes() []axis {
	var all []axis
	for i, state := range c.formulas.States {
		all = append(all, axis{state.Name, func(p bellman.Point) float64 { return p.States[i] }})
	}
	all = append(all, axis{model.TimeColumn, func(p bellman.Point) float64 { return float64(p.Time) }})
	varied := slices.DeleteFunc(slices.Clone(all), func(a axis) bool {
		return !slices.ContainsFunc(c.points, func(p bellman.Point) bool { return a.of(p) != a.of(c.points[0]) })
	})
	if len(varied) == 0 {
		return all[:1]
	}
	return varied
}

// Figure has a panel for each state, with each column's largest error over the other states.
func (c *Scorecard) Figure() report.Figure {
	// An error of 0 has no place on a log scale.
	const leastDrawn = 1e-16
	var figure report.Figure
	for _, along := range c.axes() {
		panel := report.Panel{
			X: report.Axis{Label: along.name},
			Y: report.Axis{Label: "largest error", Log: true, Shared: true},
		}
		for _, column := range c.errors {
			s := c.envelope(along, column)
			if isDiscrete(c.formulas, column.Name) { // only its wrong choices show
				s.Label += ", a wrong choice"
				s.Look = report.Dots
			} else {
				raise(s.Y, leastDrawn)
			}
			panel.Series = append(panel.Series, s)
		}
		ends := c.envelope(along, c.errors[0]).X
		panel.Series = append(panel.Series, report.Series{
			Label: "the reference's own estimate",
			Look:  report.Guide,
			X:     []float64{ends[0], ends[len(ends)-1]},
			Y:     []float64{c.Accuracy.Value, c.Accuracy.Value},
		})
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}

func raise(numbers []float64, least float64) {
	for i := range numbers {
		numbers[i] = max(numbers[i], least)
	}
}

// envelope returns a column's largest error at each place along an axis. Places too near to be told apart in a
// figure count as one, which is that of their largest error.
func (c *Scorecard) envelope(along axis, errors Column) report.Series {
	const bins, mostMarked = 500, 40
	byPlace := func(a, b bellman.Point) int { return cmp.Compare(along.of(a), along.of(b)) }
	low := along.of(slices.MinFunc(c.points, byPlace))
	width := cmp.Or(along.of(slices.MaxFunc(c.points, byPlace))-low, 1)
	worst := map[int]int{} // the row, by bin
	for row, p := range c.points {
		bin := int(bins * (along.of(p) - low) / width)
		holder, taken := worst[bin]
		if !taken || errors.Values[row] > errors.Values[holder] {
			worst[bin] = row
		}
	}
	s := report.Series{Label: errors.Name}
	if len(worst) > mostMarked {
		s.Look = report.Dense
	}
	for _, bin := range slices.Sorted(maps.Keys(worst)) {
		s.X = append(s.X, along.of(c.points[worst[bin]]))
		s.Y = append(s.Y, errors.Values[worst[bin]])
	}
	return s
}
