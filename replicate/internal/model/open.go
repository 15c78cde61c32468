package model

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

// Open reads a problem from a file.
func Open(ctx context.Context, path string, o Options) (*Problem, error) {
	file, err := input.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	// A large model is a few arrays without pointers, which are cheap to collect early.
	defer debug.FreeOSMemory()
	defer debug.SetGCPercent(debug.SetGCPercent(20))
	return Read(ctx, path, file, o)
}

// Read takes a file for TOML if its name says so, and otherwise for a table of transitions.
func Read(ctx context.Context, name string, contents io.ReadSeeker, o Options) (*Problem, error) {
	p, err := read(ctx, name, contents, o)
	if err != nil {
		return nil, err
	}
	if p.Formulas == nil && len(o.Set)+len(o.At) > 0 {
		return nil, fmt.Errorf("--set and --at are for a model in formulas, and %s is of the kind %s", name, p.Model)
	}
	p.options = o
	return p, nil
}

// builtIn are the kinds of TOML file that give the parameters of a model of ours.
var builtIn = []string{"portfolio", "growth", "lq"}

func read(ctx context.Context, name string, contents io.ReadSeeker, o Options) (*Problem, error) {
	if err := input.CheckText(name, contents); err != nil {
		return nil, err
	}
	if !IsTOML(name) {
		return readMDP(ctx, name, contents, o)
	}
	if o.Discount != nil || o.Horizon != 0 {
		return nil, fmt.Errorf("--discount and --horizon are for a .csv file; %s sets its own", name)
	}
	inFormulas, err := input.StatesFormulas(name, contents, builtIn...)
	if err != nil {
		return nil, err
	}
	if inFormulas {
		return readFormulas(name, contents, o)
	}
	top, err := input.ReadTOML(name, contents)
	if err != nil {
		return nil, err
	}
	f := top.Fields(slices.Concat(portfolioKeys, growthKeys, lqKeys)...)
	if f.Has("model") { // its own keys make better suggestions
		f = top.Only("model")
	}
	kind := f.Text("model")
	switch strings.ToLower(kind) {
	case "portfolio":
		return readPortfolio(top.Fields(portfolioKeys...), o)
	case "growth":
		return readGrowth(top.Fields(growthKeys...), o)
	case "lq":
		return readLQ(top.Fields(lqKeys...), o)
	}
	f.Refuse("model", suggest.Unknown("model", kind, append([]string{"bellman"}, builtIn...)))
	return nil, f.Err()
}

// IsTOML reports whether a name is that of a model, and not of a table.
func IsTOML(name string) bool {
	// Notepad adds .txt to any name.
	return strings.EqualFold(filepath.Ext(strings.TrimSuffix(name, ".txt")), ".toml")
}
