package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
)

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

// numberRows makes rows of numbers the solution's table.
func (s *Solution) numberRows(rows [][]float64) {
	s.Rows = len(rows)
	s.Row = func(i int) []Cell {
		var cells []Cell
		for _, v := range rows[i] {
			cells = append(cells, Cell{Number: v})
		}
		return cells
	}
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

	scale float64 // what Value is measured against, where it is not a share already and Share is not set
}

// relative returns the share that a tolerance is compared with.
func (a Accuracy) relative() float64 { return cmp.Or(a.Share, a.Value/cmp.Or(a.scale, 1)) }

func (a Accuracy) String() string { return fmt.Sprintf("%s %.2g, for %s", a.Kind, a.Value, a.Of) }

// roughShare is the error, as a share of the value, past which a table is no answer.
const roughShare = 0.1

// Rough reports whether the error may be so large that the table is no answer.
func (a Accuracy) Rough() bool { return !(a.Share <= roughShare) }

// known is the accuracy of a solution that needs no more work to tell it.
func known(kind, of string, value float64) func(context.Context) (Accuracy, error) {
	return func(context.Context) (Accuracy, error) { return Accuracy{Kind: kind, Of: of, Value: value}, nil }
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
