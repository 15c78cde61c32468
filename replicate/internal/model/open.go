package model

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

// Open reads a problem from a file.
func Open(ctx context.Context, path string, o Options) (*Problem, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	// A large model is a few arrays without pointers, which are cheap to collect early.
	defer debug.FreeOSMemory()
	defer debug.SetGCPercent(debug.SetGCPercent(20))

	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return Read(ctx, path, file, o)
	}
	// A pipe cannot be read twice.
	data, err := io.ReadAll(file)
	if err != nil {
		return nil, err
	}
	return Read(ctx, path, bytes.NewReader(data), o)
}

// Read takes a file for TOML if its name says so, and otherwise for a table of transitions.
func Read(ctx context.Context, name string, contents io.ReadSeeker, o Options) (*Problem, error) {
	if err := input.CheckText(name, contents); err != nil {
		return nil, err
	}
	if !isTOML(name) {
		return readMDP(ctx, name, contents, o)
	}
	if o.Discount != nil || o.Horizon != 0 {
		return nil, fmt.Errorf("--discount and --horizon are for a .csv file; %s sets its own", name)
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
	f.Refuse("model", suggest.Unknown("model", kind, []string{"portfolio", "growth", "lq"}))
	return nil, f.Err()
}

func isTOML(name string) bool {
	// Notepad adds .txt to any name.
	return strings.EqualFold(filepath.Ext(strings.TrimSuffix(name, ".txt")), ".toml")
}
