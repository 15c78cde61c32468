package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/lq"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/report"
)

var lqKeys = []string{"model", "A", "B", "Q", "R", "N", "beta"}

// maxDimension bounds the states and controls, since the work grows as its cube.
const maxDimension = 1000

func readLQ(f input.Fields, o Options) (*Problem, error) {
	given := lq.Problem{
		A:        f.Matrix("A", maxDimension),
		B:        f.Matrix("B", maxDimension),
		Q:        f.Matrix("Q", maxDimension),
		R:        f.Matrix("R", maxDimension),
		Discount: 1,
	}
	if f.Has("N") {
		given.N = f.Matrix("N", maxDimension)
	}
	if f.Has("beta") {
		given.Discount = f.Number("beta")
		f.Require(0 < given.Discount && given.Discount <= 1, "beta", "above 0 and at most 1")
	}
	if f.Err() != nil {
		return nil, f.Err()
	}
	err := given.Check()
	if err != nil {
		return nil, blameMatrix(f, err)
	}
	var methods []Method
	for _, method := range o.registry().Riccati {
		solve := func(ctx context.Context, digits int) (Solution, error) {
			var settings lq.Settings
			if digits > 0 {
				settings.Tolerance = math.Pow10(-digits)
			}
			r, err := method.Solver.Solve(ctx, given, settings)
			if err != nil {
				return Solution{}, blameMatrix(f, err)
			}
			return lqSolution(given, r), nil
		}
		methods = append(methods, registered(method.About, solve))
	}
	states, controls := given.B.Dims()
	return &Problem{
		Model:   "lq",
		Summary: fmt.Sprintf("states: %d, controls: %d, beta %g", states, controls, given.Discount),
		Columns: []string{"matrix", "row", "column", "value"},
		Measure: "largest error in X or F, as a share of each state's own scale",
		Methods: startingWith("policy-iteration", methods),
		Draw: func(_ context.Context, _ Method, s Solution) (report.Figure, error) {
			return drawLQ(s.compared, states), nil
		},
	}, nil
}

// blameMatrix puts an error on the line of the matrix at fault, or else of the one that it names first.
func blameMatrix(f input.Fields, err error) error {
	switch {
	case errors.Is(err, lq.ErrNotStabilisable):
		return f.Blame("B", err)
	case errors.Is(err, lq.ErrNotDetectable):
		return f.Blame("Q", err)
	}
	key, _, _ := strings.Cut(strings.TrimPrefix(err.Error(), "lq: "), " ")
	return f.Blame(key, err)
}

func lqSolution(given lq.Problem, r lq.Result) Solution {
	states, _ := r.X.Dims()
	entries := slices.Concat(mat.DenseCopyOf(r.X).RawMatrix().Data, mat.DenseCopyOf(r.F).RawMatrix().Data)
	how := fmt.Sprintf("%d steps; the closed loop's spectral radius is %s", r.Iterations, formatRadius(r.Radius))
	var notes []string
	switch {
	case !r.Converged: // there is no table for a note to go under
		how += "; " + r.Note
	case r.Note != "":
		notes = []string{r.Note}
	}
	// A converged result has a small error, so it is never rough.
	accuracy := known("estimate", "the error in X and F, as a share of each state's own scale", r.Error)
	if math.IsInf(r.Error, 1) {
		accuracy = known("residual", "the Riccati equation, as a share of X", r.Residual)
	}
	return Solution{
		How:       how,
		Converged: r.Converged,
		Accuracy:  accuracy,
		Rows:      len(entries),
		Row: func(i int) []Cell {
			name, row := "X", i/states
			if row >= states {
				name, row = "F", row-states
			}
			return []Cell{
				{Text: name},
				label(strconv.Itoa(row+1), true),
				label(strconv.Itoa(i%states+1), true),
				{Number: entries[i]},
			}
		},
		Notes:    notes,
		compared: entries,
		scales:   lqScales(given, r.Rule),
	}
}

// lqScales returns what each entry of X and then F is measured against. As in [lq.Result.Error],
// each changes with the units just as its entry does, so a large entry hides no error in a small one.
func lqScales(given lq.Problem, rule lq.Rule) []float64 {
	states, controls := given.B.Dims()
	gauge := func(i int) float64 { return math.Sqrt(math.Abs(rule.X.At(i, i))) }
	var scales []float64
	for i := range states {
		for j := range states {
			scales = append(scales, max(gauge(i)*gauge(j), math.Abs(rule.X.At(i, j))))
		}
	}
	for k := range controls {
		push := mat.NewVecDense(states, mat.Col(nil, k, given.B))
		curvature := given.R.At(k, k) + given.Discount*mat.Inner(push, rule.X, push)
		for i := range states {
			scale := math.Abs(rule.F.At(k, i))
			if curvature > 0 { // under a huge penalty, rounding may say otherwise
				scale += gauge(i) / math.Sqrt(curvature)
			}
			scales = append(scales, scale)
		}
	}
	return scales
}

// formatRadius keeps a stable radius from printing as 1.
func formatRadius(radius float64) string {
	text := fmt.Sprintf("%.4g", radius)
	if text == "1" && radius < 1 {
		return fmt.Sprintf("1 - %.2g", 1-radius)
	}
	return text
}

// A figure of an LQ problem stays legible with this much in it.
const (
	lqPlotPoints   = 41
	lqPlotStates   = 8
	lqPlotControls = 2
)

// drawLQ shows the value and the first controls along each of the first axes, given the rows of X and then F.
func drawLQ(entries []float64, states int) report.Figure {
	grid := approx.Uniform(approx.Interval{Min: -1, Max: 1}, lqPlotPoints)
	panel := func(name string, height func(state int, z float64) float64) report.Panel {
		p := report.Panel{X: report.Axis{Label: "one state, with the others at zero"}, Y: report.Axis{Label: name}}
		for i := range min(states, lqPlotStates) {
			s := report.Series{Label: fmt.Sprintf("state %d", i+1), Look: report.Dense, X: grid}
			for _, z := range grid {
				s.Y = append(s.Y, height(i, z))
			}
			p.Series = append(p.Series, s)
		}
		return p
	}
	x, f := entries[:states*states], entries[states*states:]
	value := func(i int, z float64) float64 { return x[i*states+i] * z * z }
	panels := []report.Panel{panel("value, x'Xx", value)}
	for k := range min(len(f)/states, lqPlotControls) {
		control := func(i int, z float64) float64 { return -f[k*states+i] * z }
		panels = append(panels, panel(fmt.Sprintf("control %d", k+1), control))
	}
	return report.Figure{Panels: panels}
}
