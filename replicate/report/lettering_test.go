package report

import (
	"encoding/xml"
	"strings"
	"testing"
)

func lettered(name string) Figure {
	return Figure{Panels: []Panel{{
		Title: "title", Y: Axis{Names: []string{name}},
		Series: []Series{{Label: "legend", X: []float64{1}, Y: []float64{0}}},
	}}}
}

func TestAnSVGSuitsAWiderFont(t *testing.T) {
	// A digit takes 0.556 em in Liberation Sans, and 0.636 em in DejaVu Sans.
	name := strings.Repeat("0", 30)
	const inDejaVu = 30 * 0.636 * 9
	data, err := lettered(name).Encode(SVG, Palette{})
	if err != nil {
		t.Fatal(err)
	}
	var image struct {
		Texts []struct {
			Content string  `xml:",chardata"`
			X       float64 `xml:"x,attr"`
			Anchor  string  `xml:"text-anchor,attr"`
			Style   string  `xml:"style,attr"`
		} `xml:"g>text"`
	}
	if err := xml.Unmarshal(data, &image); err != nil {
		t.Fatal(err)
	}
	anchors := map[string]string{}
	for _, text := range image.Texts {
		anchors[text.Content] = text.Anchor
		if !strings.Contains(text.Style, "Arial,Helvetica,sans-serif;") {
			t.Errorf("%s has no fallback: %s", text.Content, text.Style)
		}
		if text.Content == name && text.X < float64(margin)+inDejaVu {
			t.Errorf("the label ends at %g, and so would start in the margin", text.X)
		}
	}
	if anchors[name] != "end" || anchors["title"] != "middle" || anchors["legend"] != "start" {
		t.Errorf("anchors %v", anchors)
	}
}

func TestMissingGlyphsAreNamedOnce(t *testing.T) {
	for format, want := range map[Format]string{SVG: "", PNG: "低高", PDF: "低高"} {
		if got := lettered("θ≈1 低高低 Жé").MissingGlyphs(format); got != want {
			t.Errorf("%s: got %q, want %q", format, got, want)
		}
	}
}

func TestOnlyCrowdedNamesAreSlanted(t *testing.T) {
	for name, want := range map[string]bool{"low": false, strings.Repeat("long name ", 4): true} {
		figure := lettered("a")
		figure.Panels[0].X.Names = []string{name, name, name, name, name, name}
		data, err := figure.Encode(SVG, Palette{})
		if err != nil || strings.Contains(string(data), "rotate(45)") != want {
			t.Errorf("%s: slanted should be %v; error %v", name, want, err)
		}
	}
}
