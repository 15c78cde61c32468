package report

import (
	"fmt"
	"image/color"
	"sync"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Format is a kind of image file, named by its extension.
type Format string

// The formats of a [Figure].
const (
	SVG Format = "svg"
	PDF Format = "pdf"
	PNG Format = "png"
)

// fixPDF keeps the clock and the order of maps out of PDF files.
var fixPDF = sync.OnceFunc(func() {
	fpdf.SetDefaultCreationDate(time.Unix(0, 0).UTC())
	fpdf.SetDefaultModificationDate(time.Unix(0, 0).UTC())
	fpdf.SetDefaultCatalogSort(true)
})

func (f Format) canvas(width, height vg.Length) (vg.CanvasWriterTo, error) {
	switch f {
	case SVG:
		return vgsvg.New(width, height), nil
	case PNG:
		const dotsPerInch = 200 // 2000 pixels across, which is enough for print
		white := vgimg.UseBackgroundColor(color.White)
		image := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch), white)
		return vgimg.PngCanvas{Canvas: image}, nil
	case PDF:
		fixPDF()
		return outlined{vgpdf.New(width, height)}, nil
	}
	return nil, fmt.Errorf("report: unknown format %q; choose from svg, pdf and png", string(f))
}

// outlined draws text as shapes, since plot writes PDF text in an encoding without Greek.
type outlined struct{ *vgpdf.Canvas }

// FillString implements vg.Canvas.
func (c outlined) FillString(face font.Face, at vg.Point, text string) {
	var buffer sfnt.Buffer
	em := fixed.I(int(face.Face.UnitsPerEm()))
	point := func(p fixed.Point26_6) vg.Point {
		scale := face.Font.Size / vg.Length(em)
		return vg.Point{X: at.X + scale*vg.Length(p.X), Y: at.Y - scale*vg.Length(p.Y)}
	}
	for _, r := range text {
		// A character that the font lacks has index 0, and is drawn as a box.
		index, _ := face.Face.GlyphIndex(&buffer, r)
		segments, _ := face.Face.LoadGlyph(&buffer, index, em, nil)
		var path vg.Path
		var pen vg.Point
		for _, s := range segments {
			a, b := point(s.Args[0]), point(s.Args[1])
			switch s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(a)
				pen = a
			case sfnt.SegmentOpLineTo:
				path.Line(a)
				pen = a
			case sfnt.SegmentOpQuadTo: // PDF has only cubic curves
				path.CubeTo(pen.Add(a.Sub(pen).Scale(2.0/3)), b.Add(a.Sub(b).Scale(2.0/3)), b)
				pen = b
			case sfnt.SegmentOpCubeTo:
				pen = point(s.Args[2])
				path.CubeTo(a, b, pen)
			}
		}
		if len(path) > 0 {
			c.Fill(path)
		}
		at.X += face.Width(string(r))
	}
}
