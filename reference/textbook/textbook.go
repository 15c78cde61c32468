// Package textbook holds the true solutions of the textbook models, at the points that their files print.
//
// Each uses what is special about its model, and none reads the model's formulas. All are good
// to 1e-7 of each column's largest magnitude, or better. Those that take a second or more
// are stored, and are written again by
//
//	go test ./reference/textbook -run TestStored -update
package textbook

import (
	"embed"
	"fmt"

	"github.com/bellmark/bellmark/reference/internal/table"
)

//go:embed stored
var stored embed.FS

// A Table is a true solution: the names in Columns, and Rows in the order in which a solver prints them.
type Table = table.Table

// A Model names a textbook model.
type Model struct {
	Name string
	Kind string // its file's model key: "bellman", or "hjb" for continuous time
}

// A solution computes one model's table.
type solution struct {
	name, kind string
	solve      func() (Table, error)
	slow       bool // the table is stored
}

var solutions = []solution{
	{name: "bermudan-put", kind: "bellman", solve: sure(bermudanPut)},
	{name: "brock-mirman", kind: "bellman", solve: sure(brockMirman)},
	{name: "bus-engine", kind: "bellman", solve: busEngine},
	{name: "cake", kind: "bellman", solve: sure(cake)},
	{name: "four-capitals", kind: "bellman", solve: sure(fourCapitals)},
	{name: "household", kind: "bellman", solve: sure(household), slow: true},
	{name: "inventory", kind: "bellman", solve: sure(inventory)},
	{name: "irreversible", kind: "bellman", solve: sure(irreversible), slow: true},
	{name: "job-search", kind: "bellman", solve: sure(jobSearch)},
	{name: "judd-cai", kind: "bellman", solve: juddCai},
	{name: "life-cycle", kind: "bellman", solve: sure(lifeCycle), slow: true},
	{name: "merton", kind: "hjb", solve: sure(merton)},
	{name: "neoclassical", kind: "bellman", solve: neoclassical, slow: true},
	{name: "poverty-trap", kind: "bellman", solve: povertyTrap, slow: true},
	{name: "ramsey", kind: "hjb", solve: sure(ramsey)},
	{name: "regulator", kind: "hjb", solve: regulator},
	{name: "retirement", kind: "bellman", solve: sure(retirement)},
	{name: "two-income", kind: "hjb", solve: twoIncome},
}

// sure adapts a computation that cannot fail.
func sure(solve func() Table) func() (Table, error) {
	return func() (Table, error) { return solve(), nil }
}

// Models lists the models in alphabetical order.
func Models() []Model {
	models := make([]Model, len(solutions))
	for i, s := range solutions {
		models[i] = Model{Name: s.name, Kind: s.kind}
	}
	return models
}

// Truth returns a model's true solution at the points that its file prints.
func Truth(name string) (Table, error) {
	for _, s := range solutions {
		if s.name != name {
			continue
		}
		if s.slow {
			return readStored(name)
		}
		return s.solve()
	}
	return Table{}, fmt.Errorf("textbook: no model is named %q", name)
}

func readStored(name string) (Table, error) {
	text, err := stored.ReadFile("stored/" + name + ".csv")
	if err != nil {
		return Table{}, err
	}
	return table.Parse(text)
}
