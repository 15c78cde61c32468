package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/simulate"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// simulateFlags are those of simulate.
type simulateFlags struct {
	problemFlags
	plan    bellman.Plan
	from    []string
	summary bool
}

// manyPaths is the default for a summary or a figure, whose standard errors and bands need many.
const manyPaths = 1000

func (a *app) simulateCommand() *cobra.Command {
	var flags simulateFlags
	c := &cobra.Command{
		Use:   "simulate FILE",
		Short: "Follow your model's solved policy through random shocks",
		Long: "Solve a model in formulas, and follow its policy from t = 0. It prints each period of each path, or a\n" +
			"summary. It says how often the paths left the ranges, and how accurate the policy is where they went.\n" +
			"One seed gives the same bytes at any --jobs.",
		Example: "  bellmark simulate household.toml --from a=0,z=0 --periods 40\n" +
			"  bellmark simulate household.toml --summary --paths 2000 --periods 2500 --burn 500\n" +
			"  bellmark simulate life-cycle.toml --summary --plot fan.png",
		RunE: func(c *cobra.Command, args []string) error {
			beat := newHeartbeat(a.stderr)
			p, err := a.open(c, &flags.problemFlags, args[0], beat)
			if err != nil {
				return err
			}
			defer flags.limitThreads()()
			if err := a.completePlan(c, &flags, p); err != nil {
				return err
			}
			return aboutFile(args[0], a.simulate(c.Context(), &flags, p, beat))
		},
	}
	flags.register(c, "the median and bands over time")
	f := c.Flags()
	f.IntVar(&flags.plan.Periods, "periods", 100, "follow each path from t = 0 to `T` - 1; a finite horizon runs to its end")
	f.IntVar(&flags.plan.Paths, "paths", 0, "follow `N` paths (default 1, or 1000 with --summary or --plot)")
	f.IntVar(&flags.plan.Burn, "burn", 0, "leave out the first `B` periods")
	f.Float64Var(&flags.plan.Step, "step", bellman.DefaultStep,
		"in continuous time, where a period is one unit, move by `dt` at a time")
	f.Uint64Var(&flags.plan.Seed, "seed", 1, "draw the shocks from the seed `S`")
	f.StringSliceVar(&flags.from, "from", nil, "start from these states, as `a=0,z=0` (default a middle or first point)")
	f.BoolVar(&flags.summary, "summary", false, "print statistics in place of the paths")
	f.Float64Var(&flags.tolerance, "tolerance", bellman.DefaultTolerance, "solve to this `share` of each column")
	f.DurationVar(&flags.timeout, "timeout", model.DefaultTimeout, "limit each solve to this long; 0 for no limit")
	return c
}

// completePlan checks the flags against the model, and fills in the defaults that depend on others.
func (a *app) completePlan(c *cobra.Command, flags *simulateFlags, p *model.Problem) error {
	if p.Formulas == nil {
		return fmt.Errorf("simulate takes a model in formulas, and this is of the kind %s; see bellmark example", p.Model)
	}
	if len(p.Formulas) > 1 {
		return errors.New("--set: simulate takes one value for each parameter")
	}
	plan := &flags.plan
	plan.Bands = flags.plot != ""
	if !c.Flags().Changed("paths") {
		plan.Paths = 1
		if flags.summary || plan.Bands {
			plan.Paths = manyPaths
		}
	}
	horizon := p.Formulas[0].Periods
	periods := cmp.Or(horizon, plan.Periods)
	switch {
	case c.Flags().Changed("step") && !p.Formulas[0].ContinuousTime:
		return errors.New(`--step is for continuous time, model = "hjb"; this model moves by whole periods`)
	case !(bellman.ShortestStep <= plan.Step && plan.Step <= 1):
		return fmt.Errorf("--step is %g; it must be from %g to 1, since each whole t has a row",
			plan.Step, bellman.ShortestStep)
	case plan.Paths < 1:
		return fmt.Errorf("--paths is %d; it must be at least 1", plan.Paths)
	case plan.Periods < 1:
		return fmt.Errorf("--periods is %d; it must be at least 1", plan.Periods)
	case plan.Burn < 0 || plan.Burn >= periods:
		return fmt.Errorf("--burn is %d; it must be from 0 to %d, since there are %d periods", plan.Burn, periods-1, periods)
	}
	if c.Flags().Changed("periods") && periods != plan.Periods {
		fmt.Fprintf(a.stderr, "bellmark: a finite horizon runs to its end, so there are %d periods; "+
			"--set periods=%d changes the model\n", periods, plan.Periods)
	}
	return nil
}

func (a *app) simulate(ctx context.Context, flags *simulateFlags, p *model.Problem, beat *heartbeat) error {
	from, err := simulate.Start(p.Formulas[0], flags.from)
	if err != nil {
		return err
	}
	settings := bellman.Settings{Tolerance: flags.tolerance, Timeout: flags.timeout, Progress: beat.count}
	stop := beat.during("solving")
	job, err := simulate.New(ctx, p.Formulas[0], from, settings)
	stop()
	if err != nil {
		return err
	}
	plan := flags.plan
	var rows *stream
	if !flags.summary {
		rows = a.newStream(flags.format, job.PathColumns())
		defer rows.flush()
		var cells []model.Cell
		plan.Print = func(period bellman.Period) error {
			cells = simulate.PathCells(cells[:0], period)
			return rows.write(cells)
		}
	}
	stop = beat.during("simulating")
	outcome, err := job.Run(ctx, plan)
	stop()
	if err != nil {
		return err
	}
	if err := a.writeOutcome(flags, p, outcome, rows); err != nil {
		return err
	}
	if outcome.Finding() != "" {
		return finding(outcome.Finding())
	}
	return nil
}

// writeOutcome ends the stream of paths, or writes the summary if there is none. It then draws any figure.
func (a *app) writeOutcome(flags *simulateFlags, p *model.Problem, outcome *simulate.Outcome, rows *stream) error {
	about := answer{
		Model:    p.Model,
		Problem:  p.Summary,
		Method:   solver.Auto,
		How:      outcome.How(),
		Accuracy: model.Accuracy{Kind: "estimate", Of: model.FormulaMeasure, Value: outcome.Solution.Estimate},
		Notes:    outcome.Notes(),
	}
	var err error
	if rows != nil {
		err = rows.end(about)
	} else {
		summary := outcome.Summary()
		row := func(i int) []model.Cell { return summary[i] }
		err = a.writeAnswer(flags.format, about, table{simulate.SummaryColumns, len(summary), row})
	}
	if err != nil || flags.plot == "" {
		return err
	}
	return a.plot(&flags.problemFlags, outcome.Figure())
}
