package report

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/plot"
)

func TestAwkwardDataDraws(t *testing.T) {
	for name, y := range map[string][]float64{
		"zeros among errors": {0, 1e-3, 0}, "constant": {2, 2, 2}, "one point": {1e-9},
		"not finite": {math.NaN(), math.Inf(1), 1},
	} {
		for _, log := range []bool{false, true} {
			series := []Series{{Label: "a<b & c_{1}", Look: Dense, X: []float64{1, 2, 3}, Y: y}}
			f := Figure{Name: "f", Panels: []Panel{{Y: Axis{Log: log}, Series: series}}}
			first, err := f.Encode(SVG, Palette{})
			if err != nil {
				t.Fatal(name, err)
			}
			second, _ := f.Encode(SVG, Palette{})
			err = xml.Unmarshal(first, new(struct{}))
			if err != nil || !bytes.Equal(first, second) || bytes.Contains(first, []byte("NaN")) {
				t.Errorf("%s: the SVG is malformed or unstable: %v", name, err)
			}
		}
	}
}

func TestAFigureWithNothingToShowIsLeftOut(t *testing.T) {
	f := Figure{Name: "f", Panels: []Panel{{Y: Axis{Log: true}, Series: []Series{{X: []float64{1}, Y: []float64{0}}}}}}
	if got := Markdown(".", Text("a"), f, Table{Header: []string{"h"}}, List{""}); got != "a\n" {
		t.Errorf("got %q", got)
	}
}

func TestEveryAxisHasCleanLabels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		low := math.Pow(10, 20*rng.Float64()-16)
		high := low * math.Pow(10, 15*math.Pow(rng.Float64(), 4))
		for _, a := range []Axis{{}, {Log: true}} {
			var axis plot.Axis
			a.configure(&axis, low, high)
			ticks := axis.Tick.Marker.Ticks(axis.Min, axis.Max)
			if len(ticks) < 1 || len(ticks) > 9 {
				t.Fatalf("%+v from %g to %g: ticks %v", a, low, high, ticks)
			}
			for _, tick := range ticks {
				v, err := strconv.ParseFloat(tick.Label, 64)
				if err != nil || math.Abs(v-tick.Value) > 1e-9*math.Abs(v) {
					t.Fatalf("%+v from %g to %g: tick %v", a, low, high, tick)
				}
			}
		}
	}
}

func TestMethodsThatMeetDiffer(t *testing.T) {
	p := NewPalette([]string{"a", "b"}, []string{"c"}, []string{"c", "a", "d"})
	if s := p.styles; s["a"] == s["b"] || s["a"] == s["c"] || s["d"] == s["a"] || s["d"] == s["c"] {
		t.Errorf("styles %v", s)
	}
}

func Example() {
	fmt.Print(Markdown("figures",
		Heading{Level: 3, Text: "Errors"},
		Table{Header: []string{"Method", "Error"}, Rows: [][]string{{Escape("a|b"), "1e-3"}}},
	))
	// Output:
	// ### Errors
	//
	// | Method | Error |
	// |---|---|
	// | a\|b | 1e-3 |
}
