package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
	"github.com/bellmark/bellmark/replicate/internal/sweep"
)

type runFlags struct {
	solveFlags
	out, shard     string
	dryRun, resume bool
	slurm          int
	sbatch         []string
}

func (a *app) runCommand() *cobra.Command {
	var flags runFlags
	c := &cobra.Command{
		Use:   "run [scenario...]",
		Short: "Solve scenarios and write results/, figures/ and REPORT.md",
		Long: "Solve the named scenarios, or all of them, and write results/, figures/ and REPORT.md.\n" +
			"Other scenarios' results are kept. A run changed by --set or --method also prints its\n" +
			"table, goes to runs/ by default, and never replaces a full run's results.\n\n" +
			"Cells are kept as they finish, so a run that was stopped can go on with --resume.",
		Example: "  bellmark run\n  bellmark run growth-table --jobs 1\n" +
			"  bellmark run portfolio-hermite --method rational,cubic --set gamma=3,5 --set t=0\n" +
			"  bellmark run reiter-table2 --set sigma=0,0.1,0.2 --shard 1/4 --out part1\n" +
			"  bellmark run reiter-table2 --set sigma=0,0.1,0.2 --slurm 20 --sbatch '--partition=short --time=30'",
		ValidArgsFunction: a.completeScenarios,
		RunE: func(c *cobra.Command, names []string) error {
			selection, err := flags.selection(names)
			if err != nil {
				return err
			}
			s, err := sweep.New(selection, a.Scenarios)
			if err != nil {
				return err
			}
			folder := a.folder(outDir(flags.out, s))
			switch {
			case c.Flags().Changed("slurm"):
				if !c.Flags().Changed("jobs") {
					flags.jobs = 1
				}
				return a.runOnSlurm(c.Context(), s, folder, &flags)
			case flags.sbatch != nil:
				return errors.New("--sbatch needs --slurm N")
			}
			var shard sweep.Shard
			if c.Flags().Changed("shard") {
				if shard, err = sweep.ParseShard(flags.shard); err != nil {
					return err
				}
			}
			return a.run(c.Context(), s, shard, folder, &flags)
		},
	}
	flags.register(c)
	c.Flags().StringVar(&flags.out, "out", "", outUsage)
	c.Flags().BoolVar(&flags.dryRun, "dry-run", false, "solve nothing: list the cells, or with --slurm print the batch script")
	c.Flags().BoolVar(&flags.resume, "resume", false, "solve only the cells that an earlier run of this sweep did not finish")
	c.Flags().StringVar(&flags.shard, "shard", "", "solve share `I/N` of the cells, for bellmark merge")
	c.Flags().IntVar(&flags.slurm, "slurm", 0, "solve as a Slurm job array of `N` shards, and merge them")
	c.Flags().StringArrayVar(&flags.sbatch, "sbatch", nil, "pass these `options` on to sbatch")
	c.MarkFlagsMutuallyExclusive("shard", "slurm")
	return c
}

const outUsage = "write under `DIR` (default \".\", or \"runs\" with --set or --method)"

func outDir(out string, s *sweep.Sweep) string {
	if out == "" && s.Selection.Changed() {
		return "runs"
	}
	return out
}

// claim locks a folder, and checks that the sweep's results can be saved in it.
func claim(folder publish.Folder, s *sweep.Sweep) (unlock func(), err error) {
	if unlock, err = folder.Lock(); err != nil {
		return nil, err
	}
	if err := folder.Admit(s.Plans, s.Selection.Changed()); err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

// kept returns the cells that need no solving. A failed cell gets another try.
func (a *app) kept(s *sweep.Sweep, dir string, resume bool) (map[int]runner.Solved, error) {
	if !resume {
		return nil, nil
	}
	kept, foreign, err := s.Kept(dir)
	if foreign > 0 {
		fmt.Fprintln(a.stderr, "not reusing the cells that another build of bellmark kept in", dir)
	}
	maps.DeleteFunc(kept, func(_ int, s runner.Solved) bool { return s.Status == replicate.Failed })
	return kept, err
}

func (a *app) run(ctx context.Context, s *sweep.Sweep, shard sweep.Shard, folder publish.Folder, flags *runFlags) error {
	if shard.N == 0 && !flags.dryRun {
		unlock, err := claim(folder, s)
		if err != nil {
			return err
		}
		defer unlock()
	}
	kept, err := a.kept(s, folder.Dir, flags.resume)
	if err != nil {
		return err
	}
	numbers := s.Numbers(shard)
	missing := slices.DeleteFunc(slices.Clone(numbers), func(number int) bool { _, done := kept[number]; return done })
	if flags.resume {
		fmt.Fprintf(a.stderr, "%d of %s are kept, and %d left to solve\n", len(numbers)-len(missing), count(len(numbers), "cell"), len(missing))
	}
	if flags.dryRun {
		return a.listCells(s, missing)
	}
	origin, solved := store.Here(flags.jobs, a.args), make([]runner.Solved, len(s.Tasks))
	journal, err := s.Open(folder.Output, shard, origin, flags.resume)
	if err != nil {
		return err
	}
	keep := func(number int, cell runner.Solved) error {
		solved[number] = cell
		return journal.Keep(number, &solved[number])
	}
	for _, number := range numbers {
		// A cell that another journal kept is copied, so that this one is complete by itself.
		if cell, done := kept[number]; done && journal.Held[number].Status == cell.Status {
			solved[number] = cell
		} else if done && err == nil {
			err = keep(number, cell)
		}
	}
	if a.afterInterrupt = ", and --resume goes on from here"; err == nil {
		options, end := a.options(&flags.solveFlags)
		options.Repeat = true
		err = runner.SolveSome(ctx, s.Tasks, missing, options, keep)
		end()
	}
	if err = errors.Join(err, journal.Close()); err == nil && shard.N > 0 {
		fmt.Fprintf(a.stderr, "wrote shard %v to %s; join the shards with bellmark merge\n", shard, s.Path(folder.Dir, shard))
		return a.failures(s.Tasks, solved)
	} else if err == nil {
		err = a.save(folder, s, solved, origin)
	}
	if _, unsaved := errors.AsType[*store.ReplaceError](err); unsaved {
		return err // which says how to go on
	}
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%w; the finished cells are kept, and --resume goes on from them", err)
	}
	return err
}

func (a *app) listCells(s *sweep.Sweep, numbers []int) error {
	slices.Sort(numbers)
	var rows [][]string
	for _, number := range numbers {
		t := s.Tasks[number]
		rows = append(rows, []string{t.Scenario.Name, t.Method.Name, t.Case.String()})
	}
	return writeTable(a.stdout, append(rows, []string{count(len(numbers), "cell")}))
}
