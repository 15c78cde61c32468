// Package problem turns a user's file into a problem with the methods that can solve it.
package problem

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/suggest"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios"
)

// Options are what a file leaves open.
type Options struct {
	Discount  *float64 // of a finite MDP
	Horizon   int      // of a finite MDP; zero means infinite
	Normalize bool
	Fits      []scenarios.Fit
	// Progress, if not nil, hears from a solve that counts its sweeps.
	Progress func(sweeps int, bound float64)
}

// A Problem is ready to be solved.
type Problem struct {
	Model, Summary string
	Warnings       []string // what reading the file assumed
	Columns        []string
	// Methods start with the most accurate.
	Methods []Method
	// Measure says what [Solution.Distance] measures.
	Measure string
	// StandIn, if not empty, names the method that a race takes as its reference when the first cannot take the problem.
	StandIn string
	// Draw returns a figure of the value and the policy, given a method's solution.
	Draw func(ctx context.Context, m Method, s Solution) (report.Figure, error)
}

// A Method solves a problem at a size: its nodes, or the digits that it is asked for. A method
// without a size has the one size 0.
type Method struct {
	Name  string
	Size  int   // the usual one
	Sizes []int // for a work-precision diagram
	Solve func(ctx context.Context, size int) (Solution, error)
}

// A Solution is a table, with how it was found and how far it can be trusted.
type Solution struct {
	How       string
	Converged bool
	// Accuracy returns a bound, an estimate or a residual. It may take as long as the solve.
	Accuracy func(ctx context.Context) (Accuracy, error)
	Rows     int
	Row      func(i int) []Cell
	Notes    []string // what else a reader of the table should know
	// Finding, if not empty, says why a table that is right is yet no whole answer.
	Finding string

	compared []float64 // what a race compares
	scale    float64   // of those numbers
	scales   []float64 // of each of them, where one scale would not do
}

// An Accuracy is a number that says how far a solution can be trusted.
type Accuracy struct {
	Kind  string  `json:"kind"` // bound, estimate or residual
	Of    string  `json:"of"`
	Value float64 `json:"value"`
	// Share is a bound or an estimate as a share of the value that it is for.
	Share float64 `json:"-"`
	// Remedy says what to try if that share is large.
	Remedy string `json:"-"`
}

// roughShare is the error, as a share of the value, past which a table is no answer.
const roughShare = 0.1

// Rough reports whether the error may be so large that the table is no answer.
func (a Accuracy) Rough() bool { return !(a.Share <= roughShare) }

func known(kind, of string, value float64) func(context.Context) (Accuracy, error) {
	return func(context.Context) (Accuracy, error) { return Accuracy{Kind: kind, Of: of, Value: value}, nil }
}

// Distance returns a solution's error against a reference.
func (s Solution) Distance(reference Solution) float64 {
	distance := 0.0
	for i, want := range reference.compared {
		scale := reference.scale
		if reference.scales != nil {
			scale = reference.scales[i]
		}
		if s.compared[i] != want { // they may be infinite
			distance = max(distance, math.Abs(s.compared[i]-want)/cmp.Or(scale, 1))
		}
	}
	return distance
}

// A Cell is a label, or a number if its Text is empty.
type Cell struct {
	Text   string
	Whole  bool // Text is a whole number
	Number float64
	Rough  bool // two digits of Number are enough for a reader
	Empty  bool // it is neither
}

func label(text string, whole bool) Cell { return Cell{Text: text, Whole: whole} }

// Format writes a cell, with this many digits if it is a number; -1 means all that it takes.
func (c Cell) Format(digits int) string {
	if c.Text != "" || c.Empty {
		return c.Text
	}
	if c.Number == 0 { // not -0
		return "0"
	}
	return strconv.FormatFloat(c.Number, 'g', digits, 64)
}

// numberRows makes rows of numbers the solution's table.
func (s *Solution) numberRows(rows [][]float64) {
	s.Rows, s.Row = len(rows), func(i int) (cells []Cell) {
		for _, v := range rows[i] {
			cells = append(cells, Cell{Number: v})
		}
		return cells
	}
}

// ErrUnsuitable is wrapped by the error of a method that cannot take the problem.
var ErrUnsuitable = errors.New("the method cannot take this problem")

// A NoAnswer is the error of a well-formed problem that has no solution.
type NoAnswer string

func (n NoAnswer) Error() string { return string(n) }

// Method returns the method with this name, or the most accurate for none.
func (p *Problem) Method(name string) (Method, error) {
	var names []string
	for _, m := range p.Methods {
		if names = append(names, m.Name); m.Name == name || name == "" {
			return m, nil
		}
	}
	return Method{}, suggest.Unknown("method", name, names)
}

// Open reads a problem from a file.
func Open(ctx context.Context, path string, o Options) (*Problem, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var contents io.ReadSeeker = file
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() { // a pipe cannot be read twice
		data, err := io.ReadAll(file)
		if err != nil {
			return nil, err
		}
		contents = bytes.NewReader(data)
	}
	return Read(ctx, path, contents, o)
}

// Read takes a file for TOML if its name says so, and otherwise for a table of transitions.
func Read(ctx context.Context, name string, contents io.ReadSeeker, o Options) (*Problem, error) {
	if err := input.CheckText(name, contents); err != nil {
		return nil, err
	}
	// Notepad adds .txt to any name.
	if !strings.EqualFold(filepath.Ext(strings.TrimSuffix(name, ".txt")), ".toml") {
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
	switch model := f.Text("model"); strings.ToLower(model) {
	case "portfolio":
		return readPortfolio(top.Fields(portfolioKeys...), o)
	case "growth":
		return readGrowth(top.Fields(growthKeys...), o)
	case "lq":
		return readLQ(top.Fields(lqKeys...))
	default:
		f.Refuse("model", suggest.Unknown("model", model, Examples()[1:]))
		return nil, f.Err()
	}
}

//go:embed examples
var examples embed.FS

// Examples returns the names of the starter files.
func Examples() []string { return []string{"mdp", "portfolio", "growth", "lq"} }

// Example returns a commented starter file.
func Example(name string) ([]byte, error) {
	if !slices.Contains(Examples(), name) {
		return nil, suggest.Unknown("example", name, Examples())
	} else if name == "mdp" {
		return examples.ReadFile("examples/mdp.csv")
	}
	return examples.ReadFile("examples/" + name + ".toml")
}
