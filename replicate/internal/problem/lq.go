package problem

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/lq"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/report"
)

var lqKeys = []string{"model", "A", "B", "Q", "R", "N", "beta"}

const maxDimension = 1000

func readLQ(f input.Fields) (*Problem, error) {
	given := lq.Problem{A: f.Matrix("A", maxDimension), B: f.Matrix("B", maxDimension), Q: f.Matrix("Q", maxDimension), R: f.Matrix("R", maxDimension), Discount: 1}
	if f.Has("N") {
		given.N = f.Matrix("N", maxDimension)
	}
	if f.Has("beta") {
		given.Discount = f.Number("beta")
		f.Require(0 < given.Discount && given.Discount <= 1, "beta", "above 0 and at most 1")
	}
	// blame puts an error on the line of the matrix that it names first.
	blame := func(err error) error {
		key, _, _ := strings.Cut(strings.TrimPrefix(err.Error(), "lq: "), " ")
		if errors.Is(err, lq.ErrNotStabilisable) {
			key = "B"
		}
		return f.Blame(key, err)
	}
	if f.Err() != nil {
		return nil, f.Err()
	} else if err := given.Check(); err != nil {
		return nil, blame(err)
	}
	states, controls := given.B.Dims()
	method := func(name string, solver lq.Solver) Method {
		return Method{Name: name, Sizes: []int{3, 6, 9, 0}, Solve: func(ctx context.Context, digits int) (Solution, error) {
			var settings lq.Settings
			if digits > 0 {
				settings.Tolerance = math.Pow10(-digits)
			}
			r, err := solver.Solve(ctx, given, settings)
			if err != nil {
				return Solution{}, blame(err)
			}
			return lqSolution(r), nil
		}}
	}
	return &Problem{
		Model: "lq", Columns: []string{"matrix", "row", "column", "value"}, Measure: "largest error in X or F, over their largest entry",
		Summary: fmt.Sprintf("states: %d, controls: %d, beta %g", states, controls, given.Discount),
		Methods: []Method{method("policy-iteration", lq.PolicyIteration{}), method("doubling", lq.Doubling{}), method("value-iteration", lq.ValueIteration{})},
		Draw: func(_ context.Context, _ Method, s Solution) (report.Figure, error) {
			return drawLQ(s.compared, states), nil
		},
	}, nil
}

func lqSolution(r lq.Result) Solution {
	states, _ := r.X.Dims()
	entries := slices.Concat(mat.DenseCopyOf(r.X).RawMatrix().Data, mat.DenseCopyOf(r.F).RawMatrix().Data)
	return Solution{
		How: fmt.Sprintf("%d steps; the closed loop's spectral radius is %.4g", r.Iterations, r.Radius), Converged: r.Converged,
		Accuracy: known("residual", "the Riccati equation, as a share of X", r.Residual), Rows: len(entries),
		Row: func(i int) []Cell {
			name, row := "X", i/states
			if row >= states {
				name, row = "F", row-states
			}
			return []Cell{{Text: name}, label(strconv.Itoa(row+1), true), label(strconv.Itoa(i%states+1), true), {Number: entries[i]}}
		},
		compared: entries, scale: floats.Norm(entries, math.Inf(1)),
	}
}

// drawLQ shows the value and the first controls along each of the first axes, given the rows of X and then F.
func drawLQ(entries []float64, states int) report.Figure {
	x, across := approx.Uniform(approx.Interval{Min: -1, Max: 1}, 41), report.Axis{Label: "one state, with the others at zero"}
	figure := report.Figure{Panels: []report.Panel{{X: across, Y: report.Axis{Label: "value, x'Xx"}}}}
	for k := range min(2, len(entries)/states-states) {
		figure.Panels = append(figure.Panels, report.Panel{X: across, Y: report.Axis{Label: fmt.Sprintf("control %d", k+1)}})
	}
	for i := range min(states, 8) {
		for k := range figure.Panels {
			s := report.Series{Label: fmt.Sprintf("state %d", i+1), Look: report.Dense, X: x}
			for _, z := range x {
				if k == 0 {
					s.Y = append(s.Y, entries[i*states+i]*z*z)
				} else {
					s.Y = append(s.Y, -entries[(states+k-1)*states+i]*z)
				}
			}
			figure.Panels[k].Series = append(figure.Panels[k].Series, s)
		}
	}
	return figure
}
