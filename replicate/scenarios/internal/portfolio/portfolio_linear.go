package portfolio

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

var stockError = replicate.Metric{
	Name:  "stock_error",
	Doc:   "largest relative error of the stock holding at a node",
	Floor: 1e-11,
}

// linearCase is the one that Judd and Cai (2011) draw.
var linearCase = replicate.Case{replicate.Is("gamma", 2), replicate.Is("nodes", 100)}

// Linear compares the ways to pose a maximisation over a piecewise linear value function.
func Linear(methods solver.Registry) replicate.Scenario {
	// This stands in for the paper's optimiser, which the kinks can stop. It is no method to recommend.
	smooth := solver.Backward{
		About:  solver.About{Name: "linear-smooth"},
		Scheme: func(solver.Staged) vfi.Scheme { return vfi.Scheme{Formulation: vfi.Smooth} },
	}
	return replicate.Scenario{
		Name:       "portfolio-linear",
		Title:      "Portfolio: piecewise linear value functions",
		Headline:   true,
		Parameters: []replicate.Parameter{riskAversion, stageNodes, stage},
		Metrics:    []replicate.Metric{stockError},
		Check:      checkRiskAversion,
		Cost:       stageCost,
		Methods: []replicate.Method{
			linearMethod(solver.Named(methods.Backward, "linear")),
			linearMethod(smooth),
			linearMethod(solver.Named(methods.Backward, "min-function")),
			linearMethod(solver.Named(methods.Backward, "convex-set")),
		},
		Report: reportLinear,
	}
}

func linearMethod(method solver.Backward) replicate.Method {
	solveCase := func(ctx context.Context, c replicate.Case) (replicate.Scorer, error) {
		measure := func(ctx context.Context, plan vfi.Plan) (replicate.Outcome, error) {
			return scoreNodes(ctx, c, plan.Stages[0])
		}
		return solve(ctx, method, staged(paperModel(c), c.Int("t")), c.Int("nodes"), measure)
	}
	cases := replicate.Grid(linearCase[:1], linearCase[1:], fittedStages)
	return replicate.Method{Name: method.Name, Cases: cases, Solve: solveCase}
}

// scoreNodes measures the stock holdings at a stage's own nodes.
func scoreNodes(ctx context.Context, c replicate.Case, s vfi.Stage) (replicate.Outcome, error) {
	exact, err := solveTrees(ctx, paperModel(c), c.Int("t"), s.Data.X)
	if err != nil {
		return replicate.Outcome{}, err
	}
	curve := replicate.Curve{Name: stockError.Name, X: s.Data.X}
	for i, stock := range exact.stocks {
		curve.Y = append(curve.Y, math.Abs(s.Decisions[i].Control-stock)/stock)
	}
	o := score.Outcome([]replicate.Metric{stockError}, slices.Max(curve.Y))
	if c.Has(linearCase...) {
		o.Curves = []replicate.Curve{curve}
	}
	return o, nil
}

// gapToNaive returns how far some methods' errors are from those of the naive model, solved exactly.
// It is NaN if a cell has no answer.
func gapToNaive(r replicate.Results, methods ...string) float64 {
	gap := 0.0
	for _, cell := range r.Method(methods...).Records {
		gap = max(gap, math.Abs(describe.Ours(cell)-describe.Value(r, "linear", cell.Metric, cell.Case...)))
	}
	return gap
}

// sameAnswer is the gap below which two optimisers have found one solution. It is what the papers'
// figures cannot show.
const sameAnswer = plotOffset

func reportLinear(r replicate.Results) report.Section {
	fourDigits := func(r replicate.Results) string { return describe.Shown(r.First(), 4) }
	return report.Section{
		Findings: []string{linearFinding(r)},
		Blocks: []report.Block{
			report.Text("A piecewise linear value function has kinks that can stop a smooth optimiser. " +
				"Judd and Cai (2011) remove them with constraints, in a min-function or a convex set: " +
				"does that make the policy more accurate?"),
			describe.MethodTable("Largest relative error of the stock holding over the 100 nodes of each stage. "+
				"The paper shows only a figure.", r, fourDigits, "t"),
			report.Figure{
				Name:    "portfolio-linear",
				Title:   "Errors of the stock holding at each stage t, with piecewise linear value functions",
				Caption: "Relative errors of the stock holding (Figure 2 of the paper). " + linearCaption(r),
				Panels:  errorPanels(r, "relative error"),
			},
			describe.Assumed,
			report.List{
				"The last stage uses the utility function itself, not a fit of it.",
				"The paper's convex-set model has an inequality that lets every state claim the top node's value. " +
					"We use the equality of Judd's (2020) slides.",
				"`linear` maximises the naive model exactly. `linear-smooth` gives it to our quasi-Newton method " +
					"at a tolerance of 1e-8, in place of the paper's NPSOL.",
			},
			describe.Heading("Why the figure differs"),
			report.Text("The paper finds the min-function more accurate than the naive model. For concave data the three " +
				"models have one solution, so any gap belongs to the optimiser and not to the model. " + optimiserGap(r)),
		},
	}
}

func linearFinding(r replicate.Results) string {
	errs := describe.Summarize(r.Method("linear"), describe.Ours)
	sizes := fmt.Sprintf("With 100 linear pieces the largest stock error is %.1f%% to %.0f%%, depending on the stage",
		100*errs.Least, 100*errs.Most)
	gap := gapToNaive(r, "min-function", "convex-set")
	if gap <= sameAnswer {
		return "**The min-function is another way to pose the same problem.** " + sizes + ", and the naive, " +
			"min-function and convex-set formulations give it to within " + describe.AtMost(gap, describe.Rounding) + "."
	}
	ratio := describe.Relative(r, "min-function", "linear", describe.Ours)
	other := describe.Relative(r, "convex-set", "linear", describe.Ours)
	return fmt.Sprintf("**The three formulations do not give one answer.** %s. "+
		"The min-function's is %s times that, and the convex set's %s%s.",
		sizes, ratio.Span(), other.Span(), describe.Remark(ratio, other))
}

func linearCaption(r replicate.Results) string {
	differs := func(method string) bool { return !describe.Relative(r, method, "linear", describe.Ours).Same() }
	return describe.Either(slices.ContainsFunc(r.Methods(), differs), "The methods differ.",
		"The methods' errors are alike.")
}

func optimiserGap(r replicate.Results) string {
	ratio := describe.Relative(r, "linear-smooth", "linear", describe.Ours)
	if ratio.Same() {
		gap := describe.AtMost(gapToNaive(r, "linear-smooth"), describe.Rounding)
		return "Ours leaves little of one: the largest errors of `linear-smooth` are within " + gap +
			" of the exact maximiser's."
	}
	return "Ours leaves one too: the largest errors of `linear-smooth` are " + ratio.Span() +
		" times the exact maximiser's" + describe.Remark(ratio) + "."
}
