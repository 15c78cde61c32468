package report

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Figure is a grid of panels above one legend.
type Figure struct {
	Name    string // of the file, without its extension
	Title   string // stands in for the image
	Caption string // Markdown
	Columns int    // zero means up to three
	Panels  []Panel
}

// A Panel is one pair of axes.
type Panel struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// An Axis is linear unless Log is set. Points that a log axis cannot show are
// left out.
type Axis struct {
	Label string
	Log   bool
	// Shared gives the axis one range in all the figure's panels that set it.
	Shared bool
	// Names, if any, label the positions 0, 1, ... in place of numbers.
	Names []string
}

// A Series is a set of points with one entry in the legend.
type Series struct {
	Label string
	// Method gives the series that method's colour and marker; empty means Label.
	// A name that is not a method's is styled by its place in the figure.
	Method string
	Look   Look
	X, Y   []float64
}

// A Look is how a series is drawn.
type Look int

const (
	// Joined draws markers joined by a line.
	Joined Look = iota
	// Dense draws a thin line with a few markers, for many points.
	Dense
	// Dots draws markers alone.
	Dots
	// Printed draws hollow markers on a dashed line, for a paper's numbers.
	Printed
	// PrintedDots draws hollow markers alone.
	PrintedDots
	// Specks draws small markers alone, for a cloud of points.
	Specks
	// Guide draws a thin grey line without markers.
	Guide
	// Band shades the region that its points go round, and InnerBand does so more darkly.
	Band
	InnerBand
	// Middle draws a line without markers, in the colour of the bands.
	Middle
)

// points returns what the panel's axes can show of a series.
func (p Panel) points(s Series) (points plotter.XYs) {
	shows := func(a Axis, v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) && (!a.Log || v > 0) }
	for i := range min(len(s.X), len(s.Y)) {
		if shows(p.X, s.X[i]) && shows(p.Y, s.Y[i]) {
			points = append(points, plotter.XY{X: s.X[i], Y: s.Y[i]})
		}
	}
	return points
}

// drawable returns the panels and series that have something to show.
func (f Figure) drawable() (panels []Panel) {
	for _, p := range f.Panels {
		p.Series = slices.DeleteFunc(slices.Clone(p.Series), func(s Series) bool { return len(p.points(s)) == 0 })
		if len(p.Series) > 0 {
			panels = append(panels, p)
		}
	}
	return panels
}

// Empty reports whether the figure has no point to show.
func (f Figure) Empty() bool { return len(f.drawable()) == 0 }

const (
	figureWidth = 720 * vg.Length(1)
	margin      = 8 * vg.Length(1)
	titleGap    = 4 * vg.Length(1)
)

var gridColour = color.Gray{228}

// Encode draws the figure. The same figure always gives the same bytes.
func (f Figure) Encode(format Format, palette Palette) ([]byte, error) {
	panels := f.drawable()
	if len(panels) == 0 {
		return nil, fmt.Errorf("report: figure %s has nothing to show", f.Name)
	}
	columns := min(cmp.Or(f.Columns, 3), len(panels))
	rows := (len(panels) + columns - 1) / columns
	panelWidth := figureWidth / vg.Length(columns)
	letters := newLettering(format)
	key := newLegend(panels, palette, letters)
	plots := make([][]*plot.Plot, rows)
	for i := range plots {
		plots[i] = make([]*plot.Plot, columns)
	}
	for i, p := range panels {
		chart := p.plot(panels, key, letters)
		p.slantCrowdedNames(chart, panelWidth)
		plots[i/columns][i%columns] = chart
	}

	canvas, err := format.canvas(figureWidth, vg.Length(rows)*panelHeight(panels, panelWidth)+key.height())
	if err != nil {
		return nil, err
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	tiles := plot.Align(plots, draw.Tiles{
		Rows: rows, Cols: columns, PadX: 2 * margin, PadY: 1.5 * margin,
		PadTop: margin, PadLeft: margin, PadRight: 2 * margin, PadBottom: key.height(),
	}, page)
	for i, p := range panels {
		p.draw(plots[i/columns][i%columns], tiles[i/columns][i%columns])
	}
	key.draw(page)
	var out bytes.Buffer
	_, err = canvas.WriteTo(&out)
	return letters.finish(out.Bytes()), err
}

// panelHeight makes narrow panels square, and gives every name on a y axis its line.
func panelHeight(panels []Panel, width vg.Length) vg.Length {
	const (
		usual      = 260 // points; two rows then fit a screen
		nameLine   = 13
		aroundData = 60 // for the title and the x axis
	)
	height := min(width, usual)
	for _, p := range panels {
		height = max(height, nameLine*vg.Length(len(p.Y.Names))+aroundData)
	}
	return height
}

func (p Panel) plot(all []Panel, key legend, letters *lettering) *plot.Plot {
	chart := plot.New()
	chart.Title.TextStyle.Handler = letters
	for _, axis := range []*plot.Axis{&chart.X, &chart.Y} {
		axis.Label.TextStyle.Handler = letters
		axis.Tick.Label.Handler = letters
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color = gridColour
	grid.Vertical.Color = gridColour
	chart.Add(grid)
	for i, s := range p.Series {
		phase := (float64(i) + 0.5) / float64(len(p.Series))
		chart.Add(trace{points: p.points(s), style: key.style(s), look: s.Look, phase: phase})
	}

	xs, ys := p.coordinates()
	for _, other := range all {
		otherXs, otherYs := other.coordinates()
		if p.X.Shared && other.X.Shared {
			xs = append(xs, otherXs...)
		}
		if p.Y.Shared && other.Y.Shared {
			ys = append(ys, otherYs...)
		}
	}
	p.X.configure(&chart.X, slices.Min(xs), slices.Max(xs))
	p.Y.configure(&chart.Y, slices.Min(ys), slices.Max(ys))

	// plot only reserves room for the title and the y label, and draw writes them. plot would leave
	// a gap above the axes that grows with the length of the label, and centre the title off the data.
	chart.Title.TextStyle.Font = sans(11)
	chart.Title.Padding = titleGap
	chart.Title.Text = placeholder(p.Title)
	chart.Y.Label.Text = placeholder(p.Y.Label)
	return chart
}

// placeholder returns a blank that takes a line, unless there is no text.
func placeholder(text string) string {
	if text == "" {
		return ""
	}
	return " "
}

// coordinates returns those of all the points that the panel shows.
func (p Panel) coordinates() (xs, ys []float64) {
	for _, s := range p.Series {
		for _, point := range p.points(s) {
			xs = append(xs, point.X)
			ys = append(ys, point.Y)
		}
	}
	return xs, ys
}

func (p Panel) draw(chart *plot.Plot, tile draw.Canvas) {
	chart.Draw(tile)
	data := chart.DataCanvas(tile)
	title := chart.Title.TextStyle
	title.YAlign = draw.YBottom
	tile.FillText(title, vg.Point{X: data.Center().X, Y: data.Max.Y + titleGap}, p.Title)
	label := chart.Y.Label.TextStyle
	label.YAlign = draw.YTop
	label.Rotation = math.Pi / 2
	tile.FillText(label, vg.Point{X: tile.Min.X - 3, Y: data.Center().Y}, p.Y.Label)
}

// A trace draws one series. Phase staggers the markers of dense series.
type trace struct {
	points plotter.XYs
	style  style
	look   Look
	phase  float64
}

// Plot implements plot.Plotter.
func (t trace) Plot(c draw.Canvas, chart *plot.Plot) {
	toX, toY := chart.Transforms(&c)
	// Rounding to a twentieth of a point keeps the file the same when only the last digits of the data move.
	round := func(v vg.Length) vg.Length { return vg.Length(math.Round(float64(v)*20) / 20) }
	path := make([]vg.Point, len(t.points))
	for i, p := range t.points {
		path[i] = vg.Point{X: round(toX(p.X)), Y: round(toY(p.Y))}
	}
	markers := path
	if t.look == Dense {
		const shown = 4
		markers = nil
		for k := range shown {
			along := (float64(k) + t.phase) / shown
			markers = append(markers, path[int(along*float64(len(path)))])
		}
	}
	t.style.draw(c, t.look, path, markers)
}
