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

// A Figure is a grid of panels between a title and one legend.
type Figure struct {
	Name    string // of the file, without its extension
	Title   string // heads the image, and stands in for it
	Caption string // Markdown
	Columns int    // zero means up to three
	Panels  []Panel
}

// A Panel is one pair of axes. If it has more lines than a reader can follow, a few lead and the rest are grey.
// On log axes those lead that are lowest and furthest left.
type Panel struct {
	Title  string
	X, Y   Axis
	Series []Series
	// WorkPrecision says that X is work, Y an error and each series a method. On a [Page] a reader can then pick
	// methods, read each point's numbers, and ask which method reaches an error soonest.
	WorkPrecision bool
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
	// Floor and Ceiling, unless zero, bound what the axis tells apart. A number beyond one is drawn at it.
	Floor, Ceiling float64
}

// A Series is a set of points with one entry in the legend.
type Series struct {
	Label string
	// Method gives the series that method's colour and marker; empty means Label.
	// A name that is not a method's is styled by its place in the figure.
	Method string
	Look   Look
	X, Y   []float64
	// Notes, if any, say what each point of a work-precision diagram is, such as "20 nodes".
	Notes []string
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

// point returns where the panel draws a series' i-th point, unless its axes cannot show it.
func (p Panel) point(s Series, i int) (at plotter.XY, shown bool) {
	at = plotter.XY{X: p.X.clamp(s.X[i]), Y: p.Y.clamp(s.Y[i])}
	return at, p.X.shows(at.X) && p.Y.shows(at.Y)
}

// points returns what the panel's axes can show of a series.
func (p Panel) points(s Series) (points plotter.XYs) {
	for i := range min(len(s.X), len(s.Y)) {
		if at, shown := p.point(s, i); shown {
			points = append(points, at)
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
	tellApart(panels)
	return panels
}

// Empty reports whether the figure has no point to show.
func (f Figure) Empty() bool { return len(f.drawable()) == 0 }

const (
	figureWidth = 720 * vg.Length(1)
	margin      = 8 * vg.Length(1)
	titleGap    = 4 * vg.Length(1)
	headHeight  = 22 * vg.Length(1) // of the figure's title
)

var gridColour = color.Gray{228}

// Encode draws the figure. The same figure always gives the same bytes.
func (f Figure) Encode(format Format, palette Palette) ([]byte, error) {
	panels := f.drawable()
	if len(panels) == 0 {
		return nil, fmt.Errorf("report: figure %s has nothing to show", f.Name)
	}
	columns := f.columns(panels)
	rows := (len(panels) + columns - 1) / columns
	panelWidth := figureWidth / vg.Length(columns)
	letters := newLettering(format)
	scheme := newScheme(panels, palette)
	key := newLegend(panels, scheme, letters)
	plots := make([][]*plot.Plot, rows)
	for i := range plots {
		plots[i] = make([]*plot.Plot, columns)
	}
	for i, p := range panels {
		chart := p.plot(panels, letters)
		for _, t := range p.traces(i, scheme) {
			chart.Add(t)
		}
		p.slantCrowdedNames(chart, panelWidth)
		plots[i/columns][i%columns] = chart
	}

	var head vg.Length
	if f.Title != "" {
		head = headHeight
	}
	canvas, err := format.canvas(figureWidth, head+vg.Length(rows)*panelHeight(panels, panelWidth)+key.height())
	if err != nil {
		return nil, err
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	tiles := plot.Align(plots, draw.Tiles{
		Rows: rows, Cols: columns, PadX: 2 * margin, PadY: 1.5 * margin,
		PadTop: head + margin, PadLeft: margin, PadRight: 2 * margin, PadBottom: key.height(),
	}, page)
	for i, p := range panels {
		p.draw(plots[i/columns][i%columns], tiles[i/columns][i%columns])
	}
	f.drawTitle(page, letters)
	key.draw(page)
	var out bytes.Buffer
	_, err = canvas.WriteTo(&out)
	return letters.finish(out.Bytes()), err
}

func (f Figure) columns(panels []Panel) int {
	usual := 3
	if len(panels) == 4 { // so that none is alone in its row
		usual = 2
	}
	return min(cmp.Or(f.Columns, usual), len(panels))
}

func (f Figure) drawTitle(page draw.Canvas, letters *lettering) {
	style := draw.TextStyle{Color: color.Black, Font: sans(13), XAlign: draw.XCenter, YAlign: draw.YTop, Handler: letters}
	page.FillText(shrunk(style, f.Title, figureWidth), vg.Point{X: page.Center().X, Y: page.Max.Y - margin}, f.Title)
}

// shrunk returns a style in which the text is no wider than the room.
func shrunk(style draw.TextStyle, text string, room vg.Length) draw.TextStyle {
	if width := style.Width(text); width > room {
		style.Font.Size *= room / width
	}
	return style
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

func (p Panel) plot(all []Panel, letters *lettering) *plot.Plot {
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
	p.scale(chart, all)

	// plot only reserves room for the title and the y label, and draw writes them. plot would leave
	// a gap above the axes that grows with the length of the label, and centre the title off the data.
	chart.Title.TextStyle.Font = sans(11)
	chart.Title.Padding = titleGap
	chart.Title.Text = placeholder(p.Title)
	chart.Y.Label.Text = placeholder(p.Y.Label)
	return chart
}

// scale gives a chart the panel's ranges and ticks.
func (p Panel) scale(chart *plot.Plot, all []Panel) {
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
	title := shrunk(chart.Title.TextStyle, p.Title, data.Size().X+4*margin)
	title.YAlign = draw.YBottom
	tile.FillText(title, vg.Point{X: data.Center().X, Y: data.Max.Y + titleGap}, p.Title)
	label := chart.Y.Label.TextStyle
	label.YAlign = draw.YTop
	label.Rotation = math.Pi / 2
	tile.FillText(label, vg.Point{X: tile.Min.X - 3, Y: data.Center().Y}, p.Y.Label)
}
