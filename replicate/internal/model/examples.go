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

// Example returns a commented starter file.
func Example(name string) ([]byte, error) {
	if !slices.Contains(Examples(), name) {
		return nil, suggest.Unknown("example", name, Examples())
	}
	if name == "mdp" {
		return examples.ReadFile("examples/mdp.csv")
	}
	return examples.ReadFile("examples/" + name + ".toml")
}
