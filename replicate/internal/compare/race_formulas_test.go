package compare

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// halves eats half of its cake in the first of two periods.
const halves = `model = "bellman"
periods = 2
maximize = "log(c)"
discount = 1
state.w = { range = [1, 4], next = "w - c" }
control.c = { min = 0, max = "w" }
`

func TestARaceIsOnTheColumnsThatAllEntrantsHave(t *testing.T) {
	p, err := model.Read(t.Context(), "m.toml", strings.NewReader(halves), model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	f := p.Formulas[0]
	// Its c is too large by a share of 1/nodes, and its value, if it has one, is far off.
	eating := func(name string, withValue bool, ends map[int]error) Entrant {
		solve := func(_ context.Context, nodes int) (Table, error) {
			table := Table{Points: f.Points, Columns: []Column{{Name: "c"}}}
			for _, point := range f.Points {
				table.Columns[0].Values = append(table.Columns[0].Values, point.States[0]/2*(1+1/float64(nodes)))
			}
			if withValue {
				table.Columns = append(table.Columns, Column{"value", make([]float64, len(f.Points))})
			}
			return table, ends[nodes]
		}
		return Entrant{Name: name, Sizes: []int{10, 100, 1000}, Solve: solve}
	}
	race, err := RunFormulas(t.Context(), f, []Entrant{
		eating("whole", true, map[int]error{100: bellman.ErrNoTable}),
		eating("part", false, map[int]error{100: errors.New("it crashed")}),
		eating("unsuited", true, map[int]error{10: solver.Refusal("no")}),
	}, runner.Options{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	var rows []string
	var misses []float64
	for _, e := range race.Entries {
		rows = append(rows, fmt.Sprint(e.Method, " ", e.Size, " ", e.Status))
		if e.Error != nil {
			misses = append(misses, *e.Error)
		}
	}
	want := []string{
		"whole 10 ok", "whole 100 diverged", "whole 1000 ok", "part 10 ok", "part 100 failed", "unsuited 0 skipped",
	}
	diff := cmp.Diff(want, rows) + cmp.Diff([]float64{0.1, 0.001, 0.1}, misses, cmpopts.EquateApprox(0, 2e-6)) +
		cmp.Diff([]string{"the errors are those of c alone"}, race.Notes)
	if diff != "" {
		t.Error(diff)
	}
}

func TestABoundHasOneDigitAndHolds(t *testing.T) {
	for estimate, want := range map[float64]float64{1.1e-7: 8e-7, 1.4e-9: 1e-8, 1.5e-9: 2e-8, 0.09: 0.7} {
		if got := bound(estimate); got != want {
			t.Errorf("the bound for %g is %g, want %g", estimate, got, want)
		}
	}
}
