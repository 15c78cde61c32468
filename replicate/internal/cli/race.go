package cli

import (
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/compare"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/runner"
)

func (a *app) raceCommand() *cobra.Command {
	var flags problemFlags
	var names []string
	c := &cobra.Command{
		Use:   "race FILE",
		Short: "Run every method on your own problem, and compare errors and times",
		Long: "Run every method that fits a file of bellmark solve, one at a time, warmed up and repeated. Errors are\n" +
			"against the most accurate method. The smallest come first, and below 1e-13 the fastest.",
		Example: "  bellmark race growth.toml\n  bellmark race machine.csv --discount 0.99\n" +
			"  bellmark race portfolio.toml --method rational,cubic --plot race.svg",
		RunE: func(c *cobra.Command, args []string) error {
			beat := newHeartbeat(a.stderr)
			p, err := a.open(c, &flags, args[0], beat)
			if err != nil {
				return err
			}
			methods, err := p.MethodsNamed(trimmed(names))
			if err != nil {
				return err
			}
			progress := newProgress(a.stderr)
			stop := beat.during("racing") // until there is a cell to count
			update := func(done, total int) {
				stop()
				progress.update(done, total)
			}
			options := runner.Options{Jobs: 1, Timeout: flags.timeout, Progress: update}
			race, err := compare.Run(c.Context(), p, methods, flags.plot != "", options)
			stop()
			progress.end()
			if err != nil {
				return aboutFile(args[0], err)
			}
			about := answer{
				Model:     p.Model,
				Problem:   p.Summary,
				Reference: race.Reference,
				Measure:   p.Measure,
				Accuracy:  race.Accuracy,
			}
			err = a.writeAnswer(flags.format, about, raceTable(race))
			if err != nil || flags.plot == "" {
				return err
			}
			return a.plot(&flags, race.Figure(methods))
		},
	}
	flags.register(c, "error against time, over each method's sizes,")
	flags.registerTable(c)
	flags.registerPoints(c)
	c.Flags().StringSliceVar(&names, "method", nil, "race only these `methods`, separated by commas")
	c.Flags().DurationVar(&flags.timeout, "timeout", time.Minute,
		"give up on a method whose four solves take longer than this; 0 for no limit")
	return c
}

func raceTable(race compare.Race) table {
	entries := slices.DeleteFunc(slices.Clone(race.Entries), func(e compare.Entry) bool { return !e.Usual })
	number := func(v *float64) model.Cell {
		if v == nil {
			return model.Cell{Empty: true}
		}
		return model.Cell{Number: *v, Rough: true}
	}
	row := func(i int) []model.Cell {
		e := entries[i]
		return []model.Cell{
			{Text: e.Method},
			{Number: float64(e.Size), Empty: e.Size == 0},
			number(e.Error),
			number(e.Seconds),
			{Text: string(e.Status)},
			{Text: e.Note, Empty: e.Note == ""},
		}
	}
	return table{columns: []string{"method", "nodes", "error", "seconds", "status", "note"}, rows: len(entries), row: row}
}
