package model

import (
	"embed"
	"slices"

	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

//go:embed examples
var examples embed.FS

// Examples returns the names of the starter files.
func Examples() []string { return []string{"mdp", "portfolio", "growth", "lq"} }

// BellmanExamples returns the names of the starter files that state a Bellman equation in formulas, simplest first.
func BellmanExamples() []string {
	return []string{
		"cake", "brock-mirman", "neoclassical", "household", "life-cycle", "irreversible", "job-search",
		"bermudan-put", "bus-engine", "inventory", "retirement", "poverty-trap", "judd-cai", "four-capitals",
		"ramsey", "merton", "two-income", "regulator",
	}
}

// Example returns a commented starter file.
func Example(name string) ([]byte, error) {
	names := slices.Concat(Examples(), BellmanExamples())
	if !slices.Contains(names, name) {
		return nil, suggest.Unknown("example", name, names)
	}
	if name == "mdp" {
		return examples.ReadFile("examples/mdp.csv")
	}
	return examples.ReadFile("examples/" + name + ".toml")
}
