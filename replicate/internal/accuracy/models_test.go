package accuracy

import (
	"cmp"
	"testing"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/reference/textbook"
	"github.com/bellmark/bellmark/reference/workshop"
)

// The stored tables are good to these shares of each column.
const (
	textbookError = 1e-7
	workshopError = 1e-8
	twelveDigits  = 1e-11
)

func truthOf(t testing.TB, name string) textbook.Table {
	t.Helper()
	truth, err := textbook.Truth(name)
	if err != nil {
		t.Fatal(err)
	}
	return truth
}

// discreteTime lists the textbook models that this package is about.
func discreteTime() []string {
	var names []string
	for _, m := range textbook.Models() {
		if m.Kind == "bellman" {
			names = append(names, m.Name)
		}
	}
	return names
}

func TestTextbookModelsReachTheDefaultTolerance(t *testing.T) {
	for _, name := range discreteTime() {
		t.Run(name, func(t *testing.T) {
			a := solve(t, read(t, starter(t, name), nil), bellman.DefaultTolerance)
			keepsItsPromise(t, a, truthOf(t, name), textbookError)
		})
	}
}

func TestSmoothModelsReachNineDigits(t *testing.T) {
	for _, name := range []string{"brock-mirman", "bus-engine"} {
		t.Run(name, func(t *testing.T) {
			a := solve(t, read(t, starter(t, name), nil), 1e-9)
			keepsItsPromise(t, a, truthOf(t, name), twelveDigits)
		})
	}
}

func TestWorkshopModelsKeepThePromise(t *testing.T) {
	// A kink that runs across two continuous states is resolved slowly, as docs/models.md says.
	reachable := map[string]float64{"correlated-offers": 1e-3, "exchange-option": 1e-2, "moving-target": 1e-2}
	for _, name := range workshop.Names() {
		t.Run(name, func(t *testing.T) {
			text, err := workshop.File(name)
			if err != nil {
				t.Fatal(err)
			}
			truth, err := workshop.Truth(name)
			if err != nil {
				t.Fatal(err)
			}
			a := solve(t, read(t, string(text), nil), cmp.Or(reachable[name], bellman.DefaultTolerance))
			keepsItsPromise(t, a, truth, workshopError)
		})
	}
}
