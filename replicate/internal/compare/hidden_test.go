package compare

import (
	"bytes"
	"context"
	"flag"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/bellmark/bellmark/reference/textbook"
	"github.com/bellmark/bellmark/reference/workshop"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/runner"
)

var everything = flag.Bool("everything", false, "race all methods on all models with a known solution, for minutes")

// A hidden is a model file, and the true solution that its race does not see.
type hidden struct {
	name  string
	text  []byte
	truth textbook.Table
}

func hiddenModels(t *testing.T) []hidden {
	var all []hidden
	add := func(name string, file func(string) ([]byte, error), solution func(string) (textbook.Table, error)) {
		// Among these are stopping rules, finite horizons, a policy that jumps and a state without a bound.
		quick := []string{"job-search", "judd-cai", "poverty-trap", "house-sale", "newsvendor", "tobin-q"}
		if !*everything && !slices.Contains(quick, name) {
			return
		}
		text, err := file(name)
		if err != nil {
			t.Fatal(err)
		}
		truth, err := solution(name)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, hidden{name: name, text: text, truth: truth})
	}
	for _, m := range textbook.Models() {
		if m.Kind == "bellman" {
			add(m.Name, model.Example, textbook.Truth)
		}
	}
	for _, name := range workshop.Names() {
		add(name, workshop.File, workshop.Truth)
	}
	return all
}

// errorOf returns the worst column's largest error, as a share of its largest true magnitude.
func (h hidden) errorOf(f *model.Formulas, t Table) (worst float64) {
	for _, column := range t.Columns {
		k := slices.Index(h.truth.Columns, column.Name)
		var miss, scale float64
		for i, row := range h.truth.Rows {
			if !math.IsNaN(row[k]) {
				miss = max(miss, math.Abs(column.Values[i]-row[k]))
				scale = max(scale, math.Abs(row[k]))
			}
		}
		switch {
		case miss > 0 && isDiscrete(f, column.Name):
			miss = 1
		case scale > 0:
			miss /= scale
		}
		worst = max(worst, miss)
	}
	return worst
}

// A lap is one method at one size.
type lap struct {
	method string
	nodes  int
}

// race returns the entries, and the true error of each that has a table.
func (h hidden) race(t *testing.T) ([]Entry, map[lap]float64) {
	p, err := model.Read(t.Context(), h.name+".toml", bytes.NewReader(h.text), model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	f := p.Formulas[0]
	names := []string{"linear", "rational", "chebyshev"}
	var options runner.Options
	if *everything {
		names = nil
		for _, method := range f.Methods {
			if !method.Variant {
				names = append(names, method.Name)
			}
		}
		options.Timeout = 20 * time.Second
	}
	truly := map[lap]float64{}
	entrants := Entrants(f, names)
	for i, entrant := range entrants {
		entrants[i].Solve = func(ctx context.Context, nodes int) (Table, error) {
			table, err := entrant.Solve(ctx, nodes)
			if err == nil && ctx.Err() == nil {
				truly[lap{entrant.Name, nodes}] = h.errorOf(f, table)
			}
			return table, err
		}
	}
	race, err := RunFormulas(t.Context(), f, entrants, options, nil)
	if err != nil {
		t.Fatal(err)
	}
	return race.Entries, truly
}

func TestARacesErrorsAreWithinAFactorOf3OfTheHiddenOnes(t *testing.T) {
	// The true solutions are good to this, and a ratio is worth reporting well above it.
	const factor, truthIsTo, wellKnown = 3, 1e-7, 1e-6
	var figures, bounds int
	furthest := 1.0
	for _, h := range hiddenModels(t) {
		t.Run(h.name, func(t *testing.T) {
			entries, errors := h.race(t)
			for _, e := range entries {
				if e.Error == nil {
					continue
				}
				shown, truly := *e.Error, errors[lap{e.Method, e.Size}]
				wrong := shown > factor*(truly+truthIsTo) || shown < (truly-truthIsTo)/factor
				if e.Below {
					bounds++
					wrong = shown < truly-truthIsTo
				} else if truly > wellKnown {
					figures++
					furthest = max(furthest, shown/truly, truly/shown)
				}
				if wrong {
					t.Errorf("%s, %d nodes: shown %.2g (a bound: %v), truly %.2g", e.Method, e.Size, shown, e.Below, truly)
				}
			}
		})
	}
	t.Logf("%d errors are within a factor of %.3f of the true ones, and %d are bounds", figures, furthest, bounds)
	if figures == 0 {
		t.Error("no error was shown as a figure")
	}
}
