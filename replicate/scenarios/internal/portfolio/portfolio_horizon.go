package portfolio

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	reference "github.com/bellmark/bellmark/reference/portfolio"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

var horizonMetrics = []replicate.Metric{
	{Name: "bond_error", Doc: "error of the bond holding at a wealth of 1", Floor: 1e-8},
	{
		Name: "evaluations",
		Doc:  "of marginal utility in the tree; of next period's wealth in value iteration",
		// Values here span 18 orders of magnitude, so rounding can decide whether a stage's fit is
		// concave, and with that whether it is climbed or scanned.
		Kind: replicate.Ungated,
	},
}

const (
	horizonNodes   = 40
	longestHorizon = 18
)

// Horizon sets the tree's work against that of value iteration.
func Horizon(methods solver.Registry) replicate.Scenario {
	cases := replicate.Grid(replicate.Vary("periods", 2, 4, 6, 8, 10, 12, 14, 16, longestHorizon))
	benchmark := replicate.Case{replicate.Is("periods", 10)}
	s := replicate.Scenario{
		Name:       "portfolio-horizon",
		Title:      "The tree against value iteration, as the horizon grows",
		Parameters: []replicate.Parameter{replicate.Integer("periods", "periods", 1, 200)},
		Metrics:    horizonMetrics,
		Methods:    []replicate.Method{{Name: "tree", Cases: cases, Benchmark: benchmark, Solve: solveCountedTree}},
		Cost:       horizonCost,
		Report:     reportHorizon,
	}
	for _, fit := range methods.Fits {
		if fit.Global { // one polynomial cannot span the wealth of a long horizon
			continue
		}
		method := fit.Backward()
		solveCase := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
			return iterateCounted(ctx, method, horizonModel(c))
		}
		s.Methods = append(s.Methods, replicate.Method{Name: fit.Name, Cases: cases, Benchmark: benchmark, Solve: solveCase})
	}
	return s
}

func horizonCost(method string, c replicate.Case) float64 {
	const largestTree = 23 // periods; a longer one is refused at once
	if method == "tree" {
		return 1e-6 * math.Exp2(min(c.Float("periods"), largestTree))
	}
	return 2e-4 * c.Float("periods")
}

// horizonModel has a risk aversion with a closed form, since the tree is scored too.
func horizonModel(c replicate.Case) reference.Model {
	m := reference.Paper(4)
	m.Periods = c.Int("periods")
	return m
}

// A countedUtility counts the evaluations of marginal utility.
type countedUtility struct {
	reference.Utility
	calls *atomic.Int64
}

func (u countedUtility) Marginal(surplus float64) (float64, float64) {
	u.calls.Add(1)
	return u.Utility.Marginal(surplus)
}

func solveCountedTree(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
	var calls atomic.Int64
	counted := horizonModel(c)
	counted.Utility = countedUtility{counted.Utility, &calls}
	solution, err := counted.Solve(ctx, 1)
	if err != nil {
		return solver.SkipOrFail(err)
	}
	if !solution.Converged {
		return score.Diverged(fmt.Sprintf("the KKT residual is %.2g", solution.KKT)), nil
	}
	return scoreFirstStock(horizonModel(c), solution.Stocks[0], calls.Load()), nil
}

func iterateCounted(ctx context.Context, method solver.Backward, m reference.Model) (replicate.Scorer, error) {
	var calls atomic.Int64
	p := staged(m, 0)
	p.Problem = score.CountTransitions(p.Problem, &calls)
	plan, err := method.Solve(ctx, p, horizonNodes)
	if err != nil {
		return solver.SkipOrFail(err)
	}
	d, err := plan.Stages[0].Decide(ctx, 1)
	if err != nil {
		return nil, err
	}
	return scoreFirstStock(m, d.Control, calls.Load()), nil
}

// scoreFirstStock measures the holding at a wealth of 1 against the closed form.
func scoreFirstStock(m reference.Model, stock float64, evaluations int64) replicate.Scorer {
	return func(context.Context) (replicate.Outcome, error) {
		exact, known := m.UnconstrainedStock(1)
		if !known {
			return replicate.Outcome{}, errors.New("the model has no closed form")
		}
		return score.Outcome(horizonMetrics, math.Abs(stock-exact), float64(evaluations)), nil
	}
}

func reportHorizon(r replicate.Results) report.Section {
	drawn := r.Method("tree", "linear", "schumaker-hermite", "rational")
	periods := report.Axis{Label: "periods"}
	columns := describe.ColumnsBy("periods", "T = ")
	return report.Section{
		Blocks: []report.Block{
			report.Text("The tree doubles with every period, while value iteration adds one stage. " +
				"What does that saving cost? " + longestHorizonResult(r)),
			report.Figure{
				Name:    "portfolio-horizon",
				Title:   "Portfolio: work and error against the number of periods",
				Columns: 2,
				Caption: "Work and error at γ = 4, against the closed form.",
				Panels: []report.Panel{{
					X:      periods,
					Y:      report.Axis{Label: "function evaluations", Log: true},
					Series: describe.ByMethod(drawn.Metric("evaluations"), "periods"),
				}, {
					X:      periods,
					Y:      report.Axis{Label: "bond error, at least 1e-14", Log: true},
					Series: describe.Floored(describe.ByMethod(drawn.Metric("bond_error"), "periods"), 1e-14),
				}},
			},
		},
		Details: []report.Block{
			columns.Table("Error of the bond holding:", r.Metric("bond_error"), describe.AboveRounding),
			columns.Table("Function evaluations:", r.Metric("evaluations"), describe.WholeNumber),
		},
	}
}

func longestHorizonResult(r replicate.Results) string {
	last := func(method, metric string) string {
		return describe.Shown(describe.Cell(r, method, metric, replicate.Is("periods", longestHorizon)), 2)
	}
	text := fmt.Sprintf("At %d periods the tree takes %s evaluations "+
		"and the rational spline on %d nodes %s, with an error of %s",
		longestHorizon, last("tree", "evaluations"), horizonNodes, last("rational", "evaluations"),
		last("rational", "bond_error"))
	rational := func(periods int) replicate.Record {
		return describe.Cell(r, "rational", "bond_error", replicate.Is("periods", periods))
	}
	worsens := describe.Ratio(rational(longestHorizon), rational(longestHorizon/3)).Least() >= describe.Far
	return text + describe.Either(worsens,
		": the range of wealth widens until equally spaced nodes no longer resolve it.", ".")
}
