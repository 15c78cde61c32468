package report

import (
	"fmt"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A legend lies under the panels, where it covers no data.
type legend struct {
	scheme  scheme
	entries []Series
	rest    string // explains the grey lines, if there are any, in a row of its own
	columns int
	text    draw.TextStyle
}

const (
	legendRow   = 16 * vg.Length(1)
	sampleWidth = 26 * vg.Length(1)
)

// labelled returns the first series with each label.
func labelled(panels []Panel) (series []Series) {
	for _, p := range panels {
		for _, s := range p.Series {
			if !slices.ContainsFunc(series, func(e Series) bool { return e.Label == s.Label }) {
				series = append(series, s)
			}
		}
	}
	return series
}

// newLegend has one entry for each label that some panel shows in colour.
func newLegend(panels []Panel, scheme scheme, letters *lettering) legend {
	l := legend{
		scheme: scheme,
		text:   draw.TextStyle{Color: color.Black, Font: sans(10), YAlign: draw.YCenter, Handler: letters},
	}
	l.entries = slices.DeleteFunc(labelled(panels), func(s Series) bool {
		return s.Look.styled() && !scheme.leadsAny(s.name())
	})
	l.rest = l.explainRest(panels)
	fitting := int((figureWidth - 2*margin) / l.entryWidth())
	l.columns = max(1, min(len(l.entries), fitting))
	return l
}

// explainRest names as many as fit of the lines that have no entry.
func (l legend) explainRest(panels []Panel) string {
	var unnamed []string
	var anyGrey, someNamed bool
	for i, p := range panels {
		for _, s := range p.Series {
			if !l.scheme.greys(i, s) {
				continue
			}
			anyGrey = true
			if l.scheme.leadsAny(s.name()) {
				someNamed = true
			} else if !slices.Contains(unnamed, s.name()) {
				unnamed = append(unnamed, s.name())
			}
		}
	}
	if !anyGrey {
		return ""
	}
	alone, lead := "the rest", "the rest: "
	if someNamed {
		alone, lead = "the rest of each panel", "the rest of each panel, among them "
	}
	for shown := len(unnamed); shown > 0; shown-- {
		text := lead + strings.Join(unnamed[:shown], ", ")
		if shown < len(unnamed) {
			text += fmt.Sprintf(" and %d more", len(unnamed)-shown)
		}
		if l.width(text) <= figureWidth {
			return text
		}
	}
	return alone
}

func (l legend) width(label string) vg.Length { return l.text.Width(label) + sampleWidth + 3*margin }

func (l legend) entryWidth() (width vg.Length) {
	for _, e := range l.entries {
		width = max(width, l.width(e.Label))
	}
	return width
}

func (l legend) entryRows() int { return (len(l.entries) + l.columns - 1) / l.columns }

func (l legend) height() vg.Length {
	rows := l.entryRows()
	if l.rest != "" {
		rows++
	}
	return legendRow*vg.Length(rows) + 2*margin
}

func (l legend) draw(page draw.Canvas) {
	width := l.entryWidth()
	left := (figureWidth - width*vg.Length(l.columns)) / 2
	for i, e := range l.entries {
		line, middle := l.drawLabel(page, e.Label, left+width*vg.Length(i%l.columns), i/l.columns)
		l.scheme.pens[e.name()].draw(page, e.Look, line, middle)
	}
	if l.rest != "" {
		line, middle := l.drawLabel(page, l.rest, min(left, figureWidth-l.width(l.rest)+margin), l.entryRows())
		drawGrey(page, Joined, line, middle)
	}
}

// drawLabel writes an entry's text, and returns where its sample's line and marker go.
func (l legend) drawLabel(page draw.Canvas, label string, x vg.Length, row int) (line, middle []vg.Point) {
	y := l.height() - margin - legendRow*(vg.Length(row)+0.5)
	page.FillText(l.text, vg.Point{X: x + sampleWidth + margin/2, Y: y + 1}, label)
	return []vg.Point{{X: x, Y: y}, {X: x + sampleWidth, Y: y}}, []vg.Point{{X: x + sampleWidth/2, Y: y}}
}
