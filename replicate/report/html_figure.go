package report

import (
	"fmt"
	"html"
	"image/color"
	"strconv"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

// On a page each panel is a drawing of its own, placed in percentages. So panels can stack at a phone's width while
// their text and markers keep their size, and the style sheet can colour them for light or dark.

// Anchor returns the figure's address on a page.
func (f Figure) Anchor() string { return "figure-" + Anchor(f.Name) }

func (r *htmlRenderer) figure(f Figure) string {
	panels := f.drawable()
	scheme := newScheme(panels, r.page.Palette)
	var out strings.Builder
	fmt.Fprintf(&out, `<figure id="%s">`, r.claim(f.Anchor()))
	if f.Title != "" {
		fmt.Fprintf(&out, `<p class="title">%s</p>`, html.EscapeString(f.Title))
	}
	fmt.Fprintf(&out, `<div class="panels" style="--columns:%d">`, f.columns(panels))
	for i, p := range panels {
		chart := plot.New()
		p.scale(chart, panels)
		sketch{&out, p, chart}.write(p.traces(i, scheme))
	}
	out.WriteString("</div>")
	writeLegend(&out, panels, scheme)
	if f.Caption != "" {
		fmt.Fprintf(&out, "<figcaption>%s</figcaption>", r.inline(f.Caption))
	}
	return out.String() + "</figure>"
}

// writeLegend lists every label, and greys those that lead no panel.
func writeLegend(out *strings.Builder, panels []Panel, scheme scheme) {
	out.WriteString(`<ul class="legend">`)
	for _, s := range labelled(panels) {
		if s.Label == "" {
			continue
		}
		t := trace{series: s, pen: scheme.pens[s.name()], grey: s.Look.styled() && !scheme.leadsAny(s.name())}
		fmt.Fprintf(out, `<li><label><svg aria-hidden="true">%s`, t.group())
		if s.Look.stroked() {
			out.WriteString(`<line x2="100%" y1="50%" y2="50%"/>`)
		}
		if s.Look.styled() {
			fmt.Fprintf(out, `<use href="#%s" x="50%%" y="50%%"/>`, t.shape())
		}
		fmt.Fprintf(out, "</g></svg>%s</label></li>\n", html.EscapeString(s.Label))
	}
	out.WriteString("</ul>")
}

// A sketch writes one panel. Its chart is not drawn, and only holds the ranges and ticks.
type sketch struct {
	out   *strings.Builder
	panel Panel
	chart *plot.Plot
}

func (s sketch) printf(format string, args ...any) { fmt.Fprintf(s.out, format, args...) }

// across and down are percentages of the data's area.
func (s sketch) across(x float64) float64 { return 100 * s.chart.X.Norm(x) }
func (s sketch) down(y float64) float64   { return 100 - 100*s.chart.Y.Norm(y) }

func ticks(axis plot.Axis) []plot.Tick { return axis.Tick.Marker.Ticks(axis.Min, axis.Max) }

func longestLabel(axis plot.Axis) (letters int) {
	for _, tick := range ticks(axis) {
		letters = max(letters, utf8.RuneCountInString(tick.Label))
	}
	return letters
}

// slanted reports whether the labels under the panel would run into each other at a phone's width.
func (s sketch) slanted() bool {
	const fitting = 36 // letters
	return longestLabel(s.chart.X)*len(ticks(s.chart.X)) > fitting
}

func (s sketch) write(traces []trace) {
	p := s.panel
	var below int
	if s.slanted() {
		below = longestLabel(s.chart.X)
	}
	s.printf(`<div class="panel" style="--left:%d;--below:%d;--names:%d"`, longestLabel(s.chart.Y), below, len(p.Y.Names))
	if p.WorkPrecision {
		s.printf(` data-work="%s" data-floor="%g" data-ceiling="%g"`, html.EscapeString(p.X.Label), p.Y.Floor, p.Y.Ceiling)
	}
	x, y := html.EscapeString(p.X.Label), html.EscapeString(p.Y.Label)
	s.printf(`><p class="name">%s</p><p class="y">%s</p>`, html.EscapeString(p.Title), y)
	s.printf(`<div class="area"><svg role="img" aria-label="%s against %s">`, y, x)
	s.writeAxes()
	for _, t := range traces {
		s.writeTrace(t)
	}
	s.printf("</svg></div><p class=\"x\">%s</p></div>\n", x)
}

func (s sketch) writeAxes() {
	const level, slanted = `<text y="15" text-anchor="middle">`, `<text y="12" text-anchor="end" transform="rotate(-45)">`
	start := level
	if s.slanted() {
		start = slanted
	}
	s.printf(`<g class="axes">`)
	for _, tick := range ticks(s.chart.X) {
		s.printf(`<line x1="%.2f%%" x2="%.2[1]f%%" y2="100%%"/><svg x="%.2[1]f%%" y="100%%">%s%s</text></svg>`,
			s.across(tick.Value), start, html.EscapeString(tick.Label))
	}
	for _, tick := range ticks(s.chart.Y) {
		s.printf(`<line y1="%.2f%%" y2="%.2[1]f%%" x2="100%%"/><text x="-5" y="%.2[1]f%%" dy="4" text-anchor="end">%s</text>`,
			s.down(tick.Value), html.EscapeString(tick.Label))
	}
	s.printf("</g>\n")
}

func (s sketch) writeTrace(t trace) {
	look := t.series.Look
	s.printf("%s", t.group())
	if look.stroked() {
		s.printf(`<svg viewBox="0 0 100 100" preserveAspectRatio="none"><polyline points="`)
		for _, at := range t.points {
			s.printf("%.2f,%.2f ", s.across(at.X), s.down(at.Y))
		}
		s.printf(`"/></svg>`)
	}
	switch {
	case !look.styled():
	case s.panel.WorkPrecision:
		s.writeReadings(t)
	default:
		for _, at := range t.marked() {
			s.printf("%s/>", s.mark(t, at))
		}
	}
	s.printf("</g>\n")
}

// mark starts the element of a marker.
func (s sketch) mark(t trace, at plotter.XY) string {
	return fmt.Sprintf(`<use href="#%s" x="%.2f%%" y="%.2f%%"`, t.shape(), s.across(at.X), s.down(at.Y))
}

// writeReadings writes markers that carry their numbers: in words for a reader, and in full for the script.
func (s sketch) writeReadings(t trace) {
	series := t.series
	for i := range min(len(series.X), len(series.Y)) {
		at, shown := s.panel.point(series, i)
		if !shown {
			continue
		}
		what := series.Label
		if i < len(series.Notes) && series.Notes[i] != "" {
			what += ", " + series.Notes[i]
		}
		reading := fmt.Sprintf("%s: error %s in %s %s", what, s.panel.Y.reading(at.Y), threeDigits(at.X), s.panel.X.Label)
		s.printf(`%s data-x="%g" data-y="%g"><title>%s</title></use>`, s.mark(t, at), at.X, at.Y, html.EscapeString(reading))
	}
}

// reading writes an error, which is only a bound at the axis's floor or ceiling.
func (a Axis) reading(v float64) string {
	switch v {
	case a.Floor:
		return fmt.Sprintf("at most %g", v)
	case a.Ceiling:
		return fmt.Sprintf("at least %g", v)
	}
	return fmt.Sprintf("%.2e", v)
}

func threeDigits(v float64) string {
	if v >= 100 { // %g would soon turn to exponents
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

// lookClasses are the style sheet's names for the looks.
var lookClasses = map[Look]string{
	Joined: "joined", Dense: "dense", Dots: "dots", Printed: "printed hollow", PrintedDots: "dots hollow",
	Specks: "specks", Guide: "guide", Band: "band", InnerBand: "inner band", Middle: "middle",
}

// group starts the element that holds a trace.
func (t trace) group() string {
	class := "trace " + lookClasses[t.series.Look]
	if !t.series.Look.styled() {
		return fmt.Sprintf(`<g class="%s">`, class)
	}
	if t.grey {
		class += " rest"
	}
	return fmt.Sprintf(`<g class="%s colour%d dash%d" data-method="%s">`,
		class, t.pen.colour, t.pen.dash, html.EscapeString(t.series.name()))
}

// shape returns the id of the trace's marker. No heading's anchor has a colon.
func (t trace) shape() string { return "m:" + strconv.Itoa(t.pen.marker) }

// markerShapes defines the markers with a radius of one, which the style sheet scales.
func markerShapes() string {
	var out strings.Builder
	for i, m := range markers {
		fmt.Fprintf(&out, `<polygon id="m:%d" class="shape" points="`, i)
		for _, corner := range m.outline(vg.Point{}, 1) {
			fmt.Fprintf(&out, "%.2f,%.2f ", corner.X, -corner.Y)
		}
		out.WriteString(`"/>`)
	}
	return out.String()
}

// darkColours stand in for colours on a dark page, where the deep ones would vanish.
var darkColours = []string{
	"#3d8fe0", "#e69f00", "#1fc496", "#f0a8d0", "#9fdcff", "#ff7033", "#d1477f", "#ffffff", "#c8c850", "#9985f5",
}

// penStyles returns the style sheet's rules for colours and dashes.
func penStyles() string {
	hex := func(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }
	var light, dark strings.Builder
	for i, c := range colours {
		fmt.Fprintf(&light, ".colour%d { --pen: %s }\n", i, hex(c))
		fmt.Fprintf(&dark, ".colour%d { --pen: %s }\n", i, darkColours[i])
	}
	for i, lengths := range dashes[1:] {
		const pixelsPerPoint = 4.0 / 3
		fmt.Fprintf(&light, ".dash%d { --dash: %.1f %.1f }\n", i+1, lengths[0]*pixelsPerPoint, lengths[1]*pixelsPerPoint)
	}
	return light.String() + "@media screen and (prefers-color-scheme: dark) {\n" + dark.String() + "}\n"
}
