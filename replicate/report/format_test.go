package report_test

import (
	"bytes"
	"testing"

	"github.com/bellmark/bellmark/replicate/report"
)

func TestFormatsAreStableAndKeepTheirSymbols(t *testing.T) {
	encode := func(format report.Format, label string) []byte {
		series := []report.Series{{Label: "a", X: []float64{1, 2}, Y: []float64{1, 3}}}
		figure := report.Figure{Panels: []report.Panel{{Title: label, Series: series}}}
		data, err := figure.Encode(format, report.NewPalette())
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	magics := map[report.Format]string{report.SVG: "<?xml", report.PDF: "%PDF", report.PNG: "\x89PNG"}
	for format, magic := range magics {
		gamma := encode(format, "γ")
		stable := bytes.Equal(gamma, encode(format, "γ"))
		if !bytes.HasPrefix(gamma, []byte(magic)) || !stable || bytes.Equal(gamma, encode(format, "σ")) {
			t.Errorf("%s: not stable, or blind to Greek", format)
		}
	}
	if bytes.Contains(encode(report.PDF, "γ"), []byte("/BaseFont")) {
		t.Error("the PDF relies on a font's encoding")
	}
}
