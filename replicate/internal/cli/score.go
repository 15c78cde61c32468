package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/compare"
	"github.com/bellmark/bellmark/replicate/internal/model"
)

func (a *app) scoreCommand() *cobra.Command {
	var flags problemFlags
	c := &cobra.Command{
		Use:   "score FILE TABLE.csv",
		Short: "Tell how wrong another program's solution of your model is",
		Long: "Compare a table that your own code has saved with the truth of a model in formulas. The table has a\n" +
			"column for each state, t if the horizon is finite, and any of the controls and value, at any points.\n" +
			"The judge is the file's [exact] table, or else bellmark's own solution at those points.",
		Example: "  bellmark score household.toml policy.csv --plot errors.png\n" +
			"  bellmark score household.toml policy.csv --set gamma=4 --tolerance 1e-3",
		RunE: func(c *cobra.Command, args []string) error {
			beat := newHeartbeat(a.stderr)
			p, err := a.open(c, &flags, args[0], beat)
			if err != nil {
				return err
			}
			defer flags.limitThreads()()
			return a.score(c.Context(), scoring{Problem: p, file: args[0], table: args[1], flags: &flags, beat: beat})
		},
	}
	flags.register(c, "the errors over each state")
	c.Args = func(_ *cobra.Command, args []string) error {
		if len(args) != 2 {
			return errors.New("name a model's file and then a table, as in bellmark score model.toml table.csv")
		}
		if model.IsTOML(args[0]) {
			return nil
		}
		return fmt.Errorf("%s is no .toml file; name a model in formulas first, and then the table", args[0])
	}
	c.Flags().Float64Var(&flags.tolerance, "tolerance", 0, "exit 1 if an error is above this `share` of its column")
	c.Flags().DurationVar(&flags.timeout, "timeout", model.DefaultTimeout,
		"judge by the best solution that is found in this time; 0 for no limit")
	return c
}

// A scoring is one call of score.
type scoring struct {
	*model.Problem
	file, table string
	flags       *problemFlags
	beat        *heartbeat
}

func (a *app) score(ctx context.Context, job scoring) error {
	if job.Formulas == nil {
		return fmt.Errorf("score takes a model in formulas, and %s is of the kind %s", job.file, job.Model)
	}
	if len(job.Formulas) > 1 {
		return errors.New("--set: a table is the solution of one model, so give each parameter one value")
	}
	f := job.Formulas[0]
	t, warnings, err := compare.ReadTable(ctx, f, job.table)
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		fmt.Fprintln(a.stderr, "bellmark:", warning)
	}
	settings := compare.ScoreSettings{Tolerance: job.flags.tolerance, Timeout: job.flags.timeout, Watch: job.beat.count}
	stop := job.beat.during("solving at the table's points")
	card, err := compare.Score(ctx, f, t, settings)
	stop()
	if err != nil {
		return aboutFile(job.file, err)
	}
	about := answer{
		Model:     job.Model,
		Problem:   job.Summary,
		Reference: card.Reference,
		Measure:   compare.ScoreMeasure,
		Accuracy:  card.Accuracy,
		Notes:     card.Notes,
	}
	if err := a.writeAnswer(job.flags.format, about, scoreTable(card.Marks)); err != nil {
		return err
	}
	if job.flags.plot != "" {
		if err := a.plot(job.flags, card.Figure()); err != nil {
			return err
		}
	}
	if card.Finding != "" {
		return finding(job.table + ": " + card.Finding)
	}
	return nil
}

func scoreTable(marks []compare.Mark) table {
	row := func(i int) []model.Cell {
		m := marks[i]
		return []model.Cell{
			{Text: m.Column},
			{Number: m.Largest, Rough: true},
			{Number: m.Mean, Rough: true},
			{Text: m.At, Empty: m.At == ""},
		}
	}
	return table{columns: []string{"column", "largest", "mean", "at"}, rows: len(marks), row: row}
}
