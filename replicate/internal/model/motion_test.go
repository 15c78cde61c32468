package model_test

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/input"
)

func readFormulas(t *testing.T, name, text string) *input.BellmanFile {
	t.Helper()
	f, err := input.ReadBellman(name, strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// exactMiss measures a solution against the file's own formulas.
func exactMiss(t *testing.T, f *input.BellmanFile, s *bellman.Solution) (worst float64) {
	t.Helper()
	columns, err := f.Exact()
	if err != nil || len(columns) != len(f.Model.Controls)+1 {
		t.Fatalf("[exact] has %d columns; error %v", len(columns), err)
	}
	for _, column := range columns {
		k := slices.IndexFunc(f.Model.Controls, func(c bellman.Control) bool { return c.Name == column.Name })
		var miss, size float64
		for _, row := range s.Rows {
			got, want := row.Value, column.At(0, row.States)
			if k >= 0 {
				got = row.Controls[k]
			}
			miss = max(miss, math.Abs(got-want))
			size = max(size, math.Abs(want))
		}
		worst = max(worst, miss/cmp.Or(size, 1))
	}
	return worst
}

func continuousStates(m bellman.Model) (count int) {
	for _, s := range m.States {
		if s.Range != nil {
			count++
		}
	}
	return count
}

// Each file says what it tries.
func TestClosedFormsInContinuousTime(t *testing.T) {
	// These need grids so fine that they would take seconds to get further, where they can.
	looser := map[string]float64{"ageing": 0.1, "loud": 1e-2, "one-way-pair": 1e-2, "two-wells": 1e-3}
	files, err := filepath.Glob("testdata/motion/*.toml")
	if err != nil || len(files) == 0 {
		t.Fatalf("found %d files; error %v", len(files), err)
	}
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".toml")
		t.Run(name, func(t *testing.T) {
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			f := readFormulas(t, file, string(text))
			tolerance := cmp.Or(looser[name], bellman.DefaultTolerance)
			s, err := bellman.Solve(t.Context(), f.Model, bellman.Settings{Tolerance: tolerance})
			if err != nil {
				t.Fatal(err)
			}
			if miss := exactMiss(t, f, s); !s.Converged || !(miss <= 2*tolerance) {
				t.Errorf("the error is %.2g and its estimate %.2g (%s)", miss, s.Estimate, s.Shortfall)
			}
			if s.Approximation != "collocation" || continuousStates(f.Model) > 1 {
				return
			}
			// The grid has had no part in that answer, so it is tried on its own. It is of first order.
			s, err = bellman.Solve(t.Context(), f.Model, bellman.Settings{
				Method: bellman.MarkovChain{}, Nodes: 2000, SkipEstimate: true,
			})
			if err != nil {
				t.Fatal(err)
			}
			if miss := exactMiss(t, f, s); !(miss < 0.05) {
				t.Errorf("the Markov chain's error is %.2g", miss)
			}
		})
	}
}
