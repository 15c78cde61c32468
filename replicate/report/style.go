package report

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// colours are from the Okabe-Ito and Tol schemes for colour-blind readers,
// without their yellows, which vanish on white.
var colours = []color.RGBA{
	{0x00, 0x72, 0xB2, 255}, {0xE6, 0x9F, 0x00, 255}, {0x00, 0x9E, 0x73, 255}, {0xCC, 0x79, 0xA7, 255},
	{0x56, 0xB4, 0xE9, 255}, {0xD5, 0x5E, 0x00, 255}, {0x88, 0x22, 0x55, 255}, {0x00, 0x00, 0x00, 255},
	{0x99, 0x99, 0x33, 255}, {0x33, 0x22, 0x88, 255}, {0x88, 0x88, 0x88, 255},
}

// A marker is a polygon or star around the origin.
type marker struct {
	corners     int
	turn, inner float64 // of the first corner, in turns; a star's inner radius
}

// There are seven markers to eleven colours, so 77 styles differ.
var markers = []marker{
	{corners: 16},                          // circle
	{corners: 4, turn: 0.125},              // square
	{corners: 3, turn: 0.25},               // triangle
	{corners: 4},                           // diamond
	{corners: 3, turn: 0.75},               // triangle on its tip
	{corners: 5, turn: 0.25, inner: 0.45},  // star
	{corners: 4, turn: 0.125, inner: 0.35}, // cross
}

// A style numbers a pair of a colour and a marker.
type style int

// A Palette gives each method one colour and marker in every figure.
type Palette struct{ styles map[string]style }

// NewPalette takes the methods of each scenario. Methods that meet in a scenario
// get different styles.
func NewPalette(groups ...[]string) Palette {
	p := Palette{map[string]style{}}
	for _, name := range slices.Concat(groups...) {
		if _, done := p.styles[name]; done {
			continue
		}
		var rivals []string
		for _, group := range groups {
			if slices.Contains(group, name) {
				rivals = append(rivals, group...)
			}
		}
		p.styles[name] = p.firstFree(rivals)
	}
	return p
}

// firstFree returns the first style that none of the rivals has.
func (p Palette) firstFree(rivals []string) (free style) {
	taken := func(name string) bool {
		s, ok := p.styles[name]
		return ok && s == free
	}
	for slices.ContainsFunc(rivals, taken) {
		free++
	}
	return free
}

// The shades of a fan chart.
var fanColours = map[Look]color.RGBA{
	Band:      {R: 204, G: 227, B: 240, A: 255},
	InnerBand: {R: 140, G: 191, B: 220, A: 255},
	Middle:    {R: 0, G: 74, B: 116, A: 255},
}

func drawFan(c draw.Canvas, look Look, path []vg.Point) {
	line := draw.LineStyle{Color: fanColours[look], Width: 1.4}
	switch {
	case look == Middle:
		c.StrokeLines(line, path)
	case len(path) > 2:
		c.FillPolygon(line.Color, path)
	default: // an entry of the legend, or a band at one time
		line.Width = 8
		c.StrokeLines(line, path)
	}
}

func (s style) draw(c draw.Canvas, look Look, path, marked []vg.Point) {
	if look >= Band {
		drawFan(c, look, path)
		return
	}
	colour := colours[int(s)%len(colours)]
	line := draw.LineStyle{Color: colour, Width: 1.2}
	radius := vg.Length(3.2)
	switch look {
	case Dense:
		line.Width = 0.8
	case Printed:
		line.Dashes = []vg.Length{4, 3}
		radius = 4.2
	case PrintedDots:
		radius = 4.6
	case Specks:
		radius = 1.7
	case Guide:
		line = draw.LineStyle{Color: color.Gray{90}, Width: 0.7}
		marked = nil
	}
	if look != Dots && look != Specks && look != PrintedDots {
		c.StrokeLines(line, path)
	}
	for _, at := range marked {
		outline := markers[int(s)%len(markers)].outline(at, radius)
		if look == Printed || look == PrintedDots {
			// Going over the first side again joins the first corner.
			c.StrokeLines(draw.LineStyle{Color: colour, Width: 0.9}, append(outline, outline[:2]...))
		} else {
			c.FillPolygon(colour, outline)
		}
	}
}

func (m marker) outline(at vg.Point, radius vg.Length) (points []vg.Point) {
	if m.corners <= 5 { // so that all look equally large
		radius *= 1.25
	}
	corner := func(position float64, r vg.Length) {
		sin, cos := math.Sincos(2 * math.Pi * (m.turn + position/float64(m.corners)))
		points = append(points, vg.Point{X: at.X + r*vg.Length(cos), Y: at.Y + r*vg.Length(sin)})
	}
	for k := range m.corners {
		corner(float64(k), radius)
		if m.inner > 0 {
			corner(float64(k)+0.5, radius*vg.Length(m.inner))
		}
	}
	return points
}

// A legend lies under the panels, where it covers no data.
type legend struct {
	palette Palette
	entries []Series
	columns int
	text    draw.TextStyle
}

const (
	legendRow   = 16 * vg.Length(1)
	sampleWidth = 26 * vg.Length(1)
)

// newLegend has one entry for each label. A method keeps its style in the palette, and other series take free ones.
func newLegend(panels []Panel, palette Palette, letters *lettering) legend {
	l := legend{
		palette: Palette{map[string]style{}},
		text:    draw.TextStyle{Color: color.Black, Font: sans(10), YAlign: draw.YCenter, Handler: letters},
	}
	var names []string
	for _, p := range panels {
		for _, s := range p.Series {
			if !slices.ContainsFunc(l.entries, func(e Series) bool { return e.Label == s.Label }) {
				l.entries = append(l.entries, s)
			}
			name := cmp.Or(s.Method, s.Label)
			if known, ok := palette.styles[name]; ok {
				l.palette.styles[name] = known
			}
			names = append(names, name)
		}
	}
	for _, name := range names {
		if _, done := l.palette.styles[name]; !done {
			l.palette.styles[name] = l.palette.firstFree(names)
		}
	}
	fitting := int((figureWidth - 2*margin) / l.entryWidth())
	l.columns = max(1, min(len(l.entries), fitting))
	return l
}

func (l legend) style(s Series) style { return l.palette.styles[cmp.Or(s.Method, s.Label)] }

func (l legend) entryWidth() (width vg.Length) {
	for _, e := range l.entries {
		width = max(width, l.text.Width(e.Label))
	}
	return width + sampleWidth + 3*margin
}

func (l legend) height() vg.Length {
	rows := (len(l.entries) + l.columns - 1) / l.columns
	return legendRow*vg.Length(rows) + 2*margin
}

func (l legend) draw(page draw.Canvas) {
	width := l.entryWidth()
	left := (figureWidth - width*vg.Length(l.columns)) / 2
	for i, e := range l.entries {
		x := left + width*vg.Length(i%l.columns)
		y := l.height() - margin - legendRow*(vg.Length(i/l.columns)+0.5)
		line := []vg.Point{{X: x, Y: y}, {X: x + sampleWidth, Y: y}}
		middle := []vg.Point{{X: x + sampleWidth/2, Y: y}}
		l.style(e).draw(page, e.Look, line, middle)
		page.FillText(l.text, vg.Point{X: x + sampleWidth + margin/2, Y: y + 1}, e.Label)
	}
}
