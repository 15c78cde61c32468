package report

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A trace is one series as its panel draws it.
type trace struct {
	series Series
	points plotter.XYs
	pen    pen
	grey   bool
	phase  float64 // staggers the markers of dense series
}

// traces returns those of a figure's panel with this index, the grey ones first so that they lie behind.
func (p Panel) traces(index int, scheme scheme) []trace {
	var behind, inFront []trace
	for i, s := range p.Series {
		t := trace{series: s, points: p.points(s), pen: scheme.pens[s.name()], grey: scheme.greys(index, s)}
		t.phase = (float64(i) + 0.5) / float64(len(p.Series))
		if t.grey {
			behind = append(behind, t)
		} else {
			inFront = append(inFront, t)
		}
	}
	return slices.Concat(behind, inFront)
}

// marked returns the points that get a marker.
func (t trace) marked() (points plotter.XYs) {
	if t.series.Look != Dense {
		return t.points
	}
	const shown = 4
	for k := range shown {
		along := (float64(k) + t.phase) / shown
		points = append(points, t.points[int(along*float64(len(t.points)))])
	}
	return points
}

// Plot implements plot.Plotter.
func (t trace) Plot(c draw.Canvas, chart *plot.Plot) {
	toX, toY := chart.Transforms(&c)
	// Rounding to a twentieth of a point keeps the file the same when only the last digits of the data move.
	round := func(v vg.Length) vg.Length { return vg.Length(math.Round(float64(v)*20) / 20) }
	place := func(points plotter.XYs) []vg.Point {
		path := make([]vg.Point, len(points))
		for i, p := range points {
			path[i] = vg.Point{X: round(toX(p.X)), Y: round(toY(p.Y))}
		}
		return path
	}
	if t.grey {
		drawGrey(c, t.series.Look, place(t.points), place(t.marked()))
		return
	}
	t.pen.draw(c, t.series.Look, place(t.points), place(t.marked()))
}
