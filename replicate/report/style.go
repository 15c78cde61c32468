package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// colours are from the Okabe-Ito and Tol schemes for colour-blind readers,
// without their yellows, which vanish on white, and their greys, which are for lines that do not lead.
var colours = []color.RGBA{
	{0x00, 0x72, 0xB2, 255}, {0xE6, 0x9F, 0x00, 255}, {0x00, 0x9E, 0x73, 255}, {0xCC, 0x79, 0xA7, 255},
	{0x56, 0xB4, 0xE9, 255}, {0xD5, 0x5E, 0x00, 255}, {0x88, 0x22, 0x55, 255}, {0x00, 0x00, 0x00, 255},
	{0x99, 0x99, 0x33, 255}, {0x33, 0x22, 0x88, 255},
}

// dashes tell apart the lines of a figure that share a colour. None is that of [Printed].
var dashes = [][]vg.Length{nil, {7, 2}, {1.2, 2}}

// A marker is a polygon or star around the origin.
type marker struct {
	corners     int
	turn, inner float64 // of the first corner, in turns; a star's inner radius
}

// There are seven markers to ten colours, so 70 styles differ.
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

// A Palette gives each method one colour and marker in every figure. Only where two methods of a figure have the
// same colour does one take another.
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

// radius is that of a look's markers. A hollow one is larger, so that it shows around a filled one.
func (l Look) radius() vg.Length {
	switch l {
	case Printed:
		return 4.2
	case PrintedDots:
		return 4.6
	case Specks:
		return 1.7
	}
	return 3.2
}

func (p pen) draw(c draw.Canvas, look Look, path, marked []vg.Point) {
	if look >= Band {
		drawFan(c, look, path)
		return
	}
	colour := colours[p.colour]
	line := draw.LineStyle{Color: colour, Width: 1.2, Dashes: dashes[p.dash]}
	switch look {
	case Dense:
		line.Width = 0.8
	case Printed:
		line.Dashes = []vg.Length{4, 3}
	case Guide:
		line = draw.LineStyle{Color: color.Gray{90}, Width: 0.7}
		marked = nil
	}
	if look.stroked() {
		c.StrokeLines(line, path)
	}
	for _, at := range marked {
		outline := markers[p.marker].outline(at, look.radius())
		if look.hollow() {
			// Going over the first side again joins the first corner.
			c.StrokeLines(draw.LineStyle{Color: colour, Width: 0.9}, append(outline, outline[:2]...))
		} else {
			c.FillPolygon(colour, outline)
		}
	}
}

// drawGrey draws a line that does not lead its panel.
func drawGrey(c draw.Canvas, look Look, path, marked []vg.Point) {
	const radius = 1.5
	grey := color.Gray{190}
	if look.stroked() {
		c.StrokeLines(draw.LineStyle{Color: grey, Width: 0.6}, path)
	}
	if look == Dense && len(path) > 1 {
		return
	}
	for _, at := range marked {
		c.FillPolygon(grey, marker{corners: 8}.outline(at, radius))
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
