package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/compare"
	"github.com/bellmark/bellmark/replicate/internal/input"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/outside"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/report"
)

func (a *app) raceCommand() *cobra.Command {
	var flags problemFlags
	var names, with []string
	c := &cobra.Command{
		Use:   "race FILE",
		Short: "Run every method on your own problem, and compare errors and times",
		Long: "Run every method that suits a file of bellmark solve, one at a time. A model in formulas gets a row for\n" +
			"each method and size, judged by its [exact] table or else by the best solution to be had. For other\n" +
			"files, errors are against the most accurate method; the smallest come first, and below 1e-13 the fastest.",
		Example: "  bellmark race household.toml --html race.html\n  bellmark race machine.csv --discount 0.99\n" +
			"  bellmark race household.toml --with 'mine=python3 solve.py'\n" +
			"  bellmark race portfolio.toml --method rational,cubic",
		RunE: func(c *cobra.Command, args []string) error {
			err := a.invite(with)
			if err != nil {
				return err
			}
			beat := newHeartbeat(a.stderr)
			p, err := a.open(c, &flags, args[0], beat)
			if err != nil {
				return err
			}
			defer flags.limitThreads()()
			job := racing{Problem: p, path: args[0], programs: a.programs, flags: &flags, beat: beat}
			err = job.choose(trimmed(names))
			if err != nil {
				return err
			}
			heats, err := a.race(c.Context(), job)
			if err != nil {
				return aboutFile(args[0], err)
			}
			return a.writeRace(args[0], job, heats)
		},
	}
	flags.register(c, "error against time, over each method's sizes,")
	flags.registerTable(c)
	flags.registerPoints(c)
	c.Flags().StringVar(&flags.html, "html", "", "write the diagram and the table as one page for a browser, in `FILE`")
	c.Flags().StringSliceVar(&names, "method", nil, "race only these `methods`, separated by commas")
	registerWith(c, &with)
	c.Flags().DurationVar(&flags.timeout, "timeout", time.Minute,
		"give up on a method that takes longer than this at one size; 0 for no limit")
	return c
}

// A racing is one call of race.
type racing struct {
	*model.Problem
	path     string
	methods  []model.Method
	programs []*outside.Program
	flags    *problemFlags
	beat     *heartbeat
}

// choose picks our methods by their names. A program races whether it is named or not.
func (job *racing) choose(names []string) error {
	if job.programs != nil && job.Formulas == nil {
		return fmt.Errorf("--with is for a model in formulas, and %s is of the kind %s", job.path, job.Model)
	}
	err := outside.CheckNames(job.programs, namesOf(job.Methods))
	if err != nil {
		return err
	}
	ours := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return slices.Contains(outside.Names(job.programs), name)
	})
	if len(names) == 0 || len(ours) > 0 {
		job.methods, err = job.MethodsNamed(ours)
	}
	return err
}

func namesOf(methods []model.Method) []string {
	var names []string
	for _, m := range methods {
		names = append(names, m.Name)
	}
	return names
}

func (job racing) names() []string {
	return append(namesOf(job.methods), outside.Names(job.programs)...)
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
			return compare.Run(ctx, job.Problem, job.methods, job.flags.plot != "" || job.flags.html != "", o)
		})
		return []heat{{Race: race}}, err
	}
	path, err := filepath.Abs(job.path)
	if err != nil {
		return nil, err
	}
	var heats []heat
	for _, f := range job.Formulas {
		guests := compare.NewQuestion(f, input.Stem(path), path, nil).Guests(job.programs)
		entrants := append(compare.Entrants(f, namesOf(job.methods)), guests...)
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

func (a *app) writeRace(file string, job racing, heats []heat) error {
	flags := job.flags
	if err := a.writeAnswer(flags.format, job.answer(heats), raceTable(heats)); err != nil {
		return err
	}
	if flags.html != "" {
		if err := a.writePage(flags.html, job.page(file, heats).HTML); err != nil {
			return err
		}
	}
	if flags.plot == "" {
		return nil
	}
	return a.plot(flags, job.figure(heats))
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
	figure := report.Figure{Title: "Error against time"}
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
