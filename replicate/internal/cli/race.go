package cli

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/compare"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/report"
)

func (a *app) raceCommand() *cobra.Command {
	var flags problemFlags
	var names []string
	c := &cobra.Command{
		Use:   "race FILE",
		Short: "Run every method on your own problem, and compare errors and times",
		Long: "Run every method that suits a file of bellmark solve, one at a time. A model in formulas gets a row for\n" +
			"each method and size, judged by its [exact] table or else by the best solution to be had. For other\n" +
			"files, errors are against the most accurate method; the smallest come first, and below 1e-13 the fastest.",
		Example: "  bellmark race household.toml --plot race.svg\n  bellmark race machine.csv --discount 0.99\n" +
			"  bellmark race portfolio.toml --method rational,cubic",
		RunE: func(c *cobra.Command, args []string) error {
			beat := newHeartbeat(a.stderr)
			p, err := a.open(c, &flags, args[0], beat)
			if err != nil {
				return err
			}
			defer flags.limitThreads()()
			methods, err := p.MethodsNamed(trimmed(names))
			if err != nil {
				return err
			}
			job := racing{Problem: p, methods: methods, flags: &flags, beat: beat}
			heats, err := a.race(c.Context(), job)
			if err != nil {
				return aboutFile(args[0], err)
			}
			err = a.writeAnswer(flags.format, job.answer(heats), raceTable(heats))
			if err != nil || flags.plot == "" {
				return err
			}
			return a.plot(&flags, job.figure(heats))
		},
	}
	flags.register(c, "error against time, over each method's sizes,")
	flags.registerTable(c)
	flags.registerPoints(c)
	c.Flags().StringSliceVar(&names, "method", nil, "race only these `methods`, separated by commas")
	c.Flags().DurationVar(&flags.timeout, "timeout", time.Minute,
		"give up on a method that takes longer than this at one size; 0 for no limit")
	return c
}

// A racing is one call of race.
type racing struct {
	*model.Problem
	methods []model.Method
	flags   *problemFlags
	beat    *heartbeat
}

func (job racing) names() []string {
	var names []string
	for _, m := range job.methods {
		names = append(names, m.Name)
	}
	return names
}

// A heat is the race at one combination of the values that are set.
type heat struct {
	compare.Race
	label  string
	varied []string
	values []model.Cell
}

func (a *app) race(ctx context.Context, job racing) ([]heat, error) {
	if job.Formulas == nil {
		race, err := a.watchRace(job, func(o runner.Options) (compare.Race, error) {
			return compare.Run(ctx, job.Problem, job.methods, job.flags.plot != "", o)
		})
		return []heat{{Race: race}}, err
	}
	var heats []heat
	for _, f := range job.Formulas {
		entrants := compare.Entrants(f, job.names())
		race, err := a.watchRace(job, func(o runner.Options) (compare.Race, error) {
			return compare.RunFormulas(ctx, f, entrants, o, job.beat.count)
		})
		if err != nil {
			return nil, err
		}
		for i, note := range race.Notes {
			race.Notes[i] = f.Within(note)
		}
		race.Reference = f.Within(race.Reference)
		h := heat{Race: race, label: f.Label()}
		h.varied, h.values = f.Varied()
		heats = append(heats, h)
	}
	return heats, nil
}

// watchRace counts a race's cells, and keeps a heartbeat while the reference is solved before and after them.
func (a *app) watchRace(job racing, run func(runner.Options) (compare.Race, error)) (compare.Race, error) {
	progress := newProgress(a.stderr)
	stop := job.beat.during("racing")
	update := func(done, total int) {
		stop()
		progress.update(done, total)
		if done == total {
			progress.end()
			progress = newProgress(a.stderr)
			stop = job.beat.during("refining the reference")
		}
	}
	race, err := run(runner.Options{Jobs: 1, Timeout: job.flags.timeout, Progress: update})
	stop()
	progress.end()
	return race, err
}

// answer names the least accurate of the heats' references.
func (job racing) answer(heats []heat) answer {
	about := answer{Model: job.Model, Problem: job.Summary, Measure: job.Measure}
	for i, h := range heats {
		if i == 0 || h.Accuracy.Value > about.Accuracy.Value {
			about.Reference = h.Reference
			about.Accuracy = h.Accuracy
		}
		about.Notes = append(about.Notes, h.Notes...)
	}
	return about
}

func (job racing) figure(heats []heat) report.Figure {
	var figure report.Figure
	for _, h := range heats {
		panel := h.Panel(job.names())
		panel.Title = h.label
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}

func raceTable(heats []heat) table {
	var rows [][]model.Cell
	for _, h := range heats {
		for _, e := range h.Entries {
			if e.Usual {
				rows = append(rows, slices.Concat(h.values, entryCells(e)))
			}
		}
	}
	columns := slices.Concat(heats[0].varied, []string{"method", "nodes", "error", "seconds", "status", "note"})
	return table{columns: columns, rows: len(rows), row: func(i int) []model.Cell { return rows[i] }}
}

func entryCells(e compare.Entry) []model.Cell {
	number := func(v *float64) model.Cell {
		if v == nil {
			return model.Cell{Empty: true}
		}
		return model.Cell{Number: *v, Rough: true}
	}
	miss := number(e.Error)
	if e.Below {
		miss = model.Cell{Text: fmt.Sprintf("below %g", *e.Error)}
	}
	return []model.Cell{
		{Text: e.Method},
		{Number: float64(e.Size), Empty: e.Size == 0},
		miss,
		number(e.Seconds),
		{Text: string(e.Status)},
		{Text: e.Note, Empty: e.Note == ""},
	}
}
