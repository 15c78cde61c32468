// Package workshop holds model files that try a general solver in many different ways, each with its true solution.
//
// Each solution uses what is special about its model: a closed form, a Riccati recursion, a
// threshold found as a root, an exact tree or enumeration. None reads the model's formulas.
// The tables are stored beside the files, are good to 1e-8 of each column's largest
// magnitude, and are written again by
//
//	go test ./reference/workshop -run TestStored -update
package workshop

import (
	"embed"
	"fmt"
	"maps"
	"slices"

	"github.com/bellmark/bellmark/reference/internal/table"
)

//go:embed models
var stored embed.FS

// A Table is a true solution: the names in Columns, and Rows in the order in which a solver prints them.
// A cell is NaN only where a control has no effect, so that any value of it is right.
type Table = table.Table

// solutions computes each model's table.
var solutions = map[string]func() Table{
	"asset-test":        assetTest,
	"bandit":            bandit,
	"base-stock":        baseStock,
	"buffer-stock":      bufferStock,
	"cara":              cara,
	"correlated-offers": correlatedOffers,
	"exchange-option":   exchangeOption,
	"factory":           factory,
	"firm-exit":         firmExit,
	"health":            health,
	"house-sale":        houseSale,
	"huge-units":        hugeUnits,
	"inaction":          inaction,
	"inflation-target":  inflationTarget,
	"labour":            labour,
	"last-crumb":        lastCrumb,
	"margin-call":       marginCall,
	"menu-cost":         menuCost,
	"moving-target":     movingTarget,
	"newsvendor":        newsvendor,
	"part-time":         partTime,
	"patience":          patience,
	"portfolio-share":   portfolioShare,
	"reserves":          reserves,
	"search-effort":     searchEffort,
	"secretary":         secretary,
	"sequential-test":   sequentialTest,
	"shortest-path":     shortestPath,
	"spare-parts":       spareParts,
	"stabilisation":     stabilisation,
	"student-loan":      studentLoan,
	"tiny-units":        tinyUnits,
	"tobin-q":           tobinQ,
}

// Names lists the models in alphabetical order.
func Names() []string {
	return slices.Sorted(maps.Keys(solutions))
}

// File returns the text of a model's file.
func File(name string) ([]byte, error) {
	return read(name, ".toml")
}

// Truth returns a model's true solution at the points that its file prints.
func Truth(name string) (Table, error) {
	text, err := read(name, ".csv")
	if err != nil {
		return Table{}, err
	}
	return table.Parse(text)
}

func read(name, extension string) ([]byte, error) {
	if solutions[name] == nil {
		return nil, fmt.Errorf("workshop: no model is named %q", name)
	}
	return stored.ReadFile("models/" + name + extension)
}

// sweeps is the length of each fixed-point iteration that is cheap. The slowest
// contracts by about 0.98 a sweep, which leaves 1e-17 of the first error.
const sweeps = 2000
