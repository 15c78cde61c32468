package report

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var logAxis = Axis{Log: true}

func TestTheLeadersAreSoonestAtSomeError(t *testing.T) {
	panel := Panel{X: logAxis, Y: logAxis}
	for k := 10; k > 0; k-- {
		work := float64(k)
		s := Series{Label: fmt.Sprint(k), X: []float64{work, 10 * work}, Y: []float64{1, 1e-4}}
		panel.Series = append(panel.Series, s)
	}
	// It is the slowest, but alone in reaching small errors.
	panel.Series = append(panel.Series, Series{Label: "exact", X: []float64{1e3, 1e4}, Y: []float64{1e-5, 1e-6}})
	if diff := cmp.Diff([]string{"1", "exact", "2", "3", "4"}, panel.leaders(mostLeaders)); diff != "" {
		t.Error(diff)
	}
}

// With more leaders in a figure than there are colours, two may have to share one in a panel.
func TestNoPanelIsCrowdedOrHasLinesAlike(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var names []string
	for i := range 25 {
		names = append(names, fmt.Sprint("method-", i))
	}
	for trial := range 200 {
		panels := make([]Panel, 1+random.IntN(6))
		for i := range panels {
			panels[i] = Panel{X: Axis{Log: random.IntN(2) == 0}, Y: Axis{Log: random.IntN(4) > 0}}
			for _, k := range random.Perm(len(names))[:1+random.IntN(len(names))] {
				s := Series{Label: names[k], X: []float64{1, 2 + random.Float64()}, Y: []float64{1, random.Float64()}}
				panels[i].Series = append(panels[i].Series, s)
			}
		}
		scheme := newScheme(panels, NewPalette(names))
		for i, p := range panels {
			var used []pen
			for _, line := range p.traces(i, scheme) {
				if line.grey {
					continue
				}
				alike := func(other pen) bool {
					mayShare := len(panels) > 1 && other.dash != line.pen.dash && other.marker != line.pen.marker
					return other.colour == line.pen.colour && !mayShare
				}
				if slices.ContainsFunc(used, alike) {
					t.Errorf("trial %d: panel %d has lines alike", trial, i)
				}
				used = append(used, line.pen)
			}
			if len(used) == 0 || len(used) > mostLines {
				t.Fatalf("trial %d: panel %d has %d lines in colour", trial, i, len(used))
			}
		}
	}
}

func TestAPageEscapesEveryText(t *testing.T) {
	const name = `"><i x="`
	text := Escape(name)
	axis := Axis{Label: name, Names: []string{name}}
	series := Series{Label: name, X: []float64{0}, Y: []float64{0}, Notes: []string{name}}
	panel := Panel{Title: name, X: axis, Y: axis, Series: []Series{series}, WorkPrecision: true}
	blocks := []Block{
		Heading{Level: 2, Text: text, Name: name}, Text(name), List{name}, Text("[a](javascript:alert(1))"),
		Table{Caption: text, Header: []string{name}, Rows: [][]string{{name}}},
		Figure{Name: name, Title: name, Caption: text, Panels: []Panel{panel}},
	}
	fold := Fold{Name: name, Title: text, Blocks: blocks}
	page, err := Page{Title: name, Blocks: slices.Concat(blocks, blocks, blocks, []Block{fold})}.HTML()
	if err != nil {
		t.Fatal(err)
	}
	for _, markup := range []string{"<i ", `">&lt;i`, "javascript:"} {
		if strings.Contains(string(page), markup) {
			t.Errorf("the page holds %s", markup)
		}
	}
}
