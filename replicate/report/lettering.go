package report

import (
	"bytes"
	"fmt"
	"slices"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

const (
	// svgFonts share their metrics, up to the last, which is whatever the viewer has.
	svgFonts = "'Liberation Sans',Arimo,Arial,Helvetica,sans-serif"
	// widerFont is the room that text gets, over its width in Liberation Sans. The widest
	// usual sans-serif, DejaVu Sans, takes about a seventh more.
	widerFont = 1.2
)

// A lettering measures and draws the text of one figure, so that it also suits a viewer of
// the SVG who lacks our font: it asks for room to spare, and ties each text to the side at
// which it is aligned. plot itself would place every text by its left end.
type lettering struct {
	text.Plain
	format  Format
	anchors []string // of the SVG's text elements, in order
}

func newLettering(format Format) *lettering {
	return &lettering{Plain: text.Plain{Fonts: font.DefaultCache}, format: format}
}

// Box implements text.Handler.
func (l *lettering) Box(line string, f font.Font) (width, height, depth vg.Length) {
	width, height, depth = l.Plain.Box(line, f)
	return widerFont * width, height, depth
}

// Draw implements text.Handler.
func (l *lettering) Draw(c vg.Canvas, content string, style text.Style, at vg.Point) {
	if l.format == SVG {
		anchor := "start"
		switch style.XAlign {
		case text.XCenter:
			anchor = "middle"
		case text.XRight:
			anchor = "end"
		}
		style.XAlign = text.XLeft
		c = anchoring{c, l, anchor}
	}
	l.Plain.Draw(c, content, style, at)
}

// An anchoring is a canvas that notes the anchor of each text element.
type anchoring struct {
	vg.Canvas
	lettering *lettering
	anchor    string
}

// FillString implements vg.Canvas.
func (a anchoring) FillString(face font.Face, at vg.Point, line string) {
	a.lettering.anchors = append(a.lettering.anchors, a.anchor)
	a.Canvas.FillString(face, at, line)
}

// finish gives an SVG's text elements their anchors and fonts, which plot cannot write.
func (l *lettering) finish(image []byte) []byte {
	if l.format != SVG {
		return image
	}
	pieces := bytes.Split(image, []byte("<text "))
	out := slices.Clone(pieces[0])
	for i, element := range pieces[1:] {
		element = bytes.Replace(element, []byte("font-family:Liberation Sans"), []byte("font-family:"+svgFonts), 1)
		out = fmt.Appendf(out, `<text text-anchor="%s" %s`, l.anchors[i], element)
	}
	return out
}

// MissingGlyphs returns the characters of the figure that the format cannot show, each once.
// PNG and PDF have only Liberation Sans; an SVG's viewer falls back on its own fonts.
func (f Figure) MissingGlyphs(format Format) string {
	if format == SVG {
		return ""
	}
	texts := []string{f.Title}
	for _, p := range f.drawable() {
		texts = slices.Concat(texts, []string{p.Title, p.X.Label, p.Y.Label}, p.X.Names, p.Y.Names)
		for _, s := range p.Series {
			texts = append(texts, s.Label)
		}
	}
	face := font.DefaultCache.Lookup(sans(1), 1).Face
	var buffer sfnt.Buffer
	var missing []rune
	for _, content := range texts {
		for _, r := range content {
			index, err := face.GlyphIndex(&buffer, r)
			if (err != nil || index == 0) && !unicode.IsSpace(r) && !slices.Contains(missing, r) {
				missing = append(missing, r)
			}
		}
	}
	return string(missing)
}
