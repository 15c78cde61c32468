package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/pipeline"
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
		Use:   "run [scenario | FILE...]",
		Short: "Solve scenarios and write results/, figures/ and REPORT.md",
		Long: "Solve the named scenarios, or all of them, and write results/, figures/ and REPORT.md.\n" +
			"Other scenarios' results are kept. A run changed by --set or --method also prints its\n" +
			"table, goes to runs/ by default, and never replaces a full run's results.\n\n" +
			"A model file is a scenario too, named after the file: every method that suits it, at rising sizes.\n\n" +
			"Cells are kept as they finish, so a run that was stopped can go on with --resume.",
		Example: "  bellmark run\n  bellmark run growth-table --jobs 1\n  bellmark run mine.toml --set gamma=2,5\n" +
			"  bellmark run portfolio-hermite --method rational,cubic --set gamma=3,5 --set t=0\n" +
			"  bellmark run reiter-table2 --set sigma=0,0.1,0.2 --shard 1/4 --out part1\n" +
			"  bellmark run reiter-table2 --set sigma=0,0.1,0.2 --slurm 20 --sbatch '--partition=short --time=30'",
		ValidArgsFunction: a.completeScenarios,
		RunE:              func(c *cobra.Command, names []string) error { return a.run(c, names, &flags) },
	}
	flags.register(c)
	c.Flags().StringVar(&flags.out, "out", "", outUsage)
	c.Flags().BoolVar(&flags.dryRun, "dry-run", false,
		"solve nothing: list the cells, or with --slurm print the batch script")
	c.Flags().BoolVar(&flags.resume, "resume", false,
		"solve only the cells that an earlier run of this sweep did not finish")
	c.Flags().StringVar(&flags.shard, "shard", "", "solve share `I/N` of the cells, for bellmark merge")
	c.Flags().IntVar(&flags.slurm, "slurm", 0, "solve as a Slurm job array of `N` shards, and merge them")
	c.Flags().StringArrayVar(&flags.sbatch, "sbatch", nil, "pass these `options` on to sbatch")
	c.MarkFlagsMutuallyExclusive("shard", "slurm")
	return c
}

const outUsage = "write under `DIR` (default \".\", or \"runs\" with --set or --method)"

func (a *app) run(c *cobra.Command, names []string, flags *runFlags) error {
	selection, err := flags.selection(names)
	if err != nil {
		return err
	}
	err = a.invite(flags.with)
	if err != nil {
		return err
	}
	work, err := a.pipeline().Plan(selection, flags.out)
	if err != nil {
		return err
	}
	settings := flags.settings()
	settings.Resume = flags.resume
	given := c.Flags().Changed
	switch {
	case given("slurm"):
		if !given("jobs") {
			settings.Jobs = 1 // this machine's threads say nothing of the nodes'
		}
		return a.runOnSlurm(c.Context(), work, settings, flags)
	case flags.sbatch != nil:
		return errors.New("--sbatch needs --slurm N")
	case given("shard"):
		return a.runShard(c.Context(), work, settings, flags)
	case flags.dryRun:
		return a.listPending(work, sweep.Shard{}, settings)
	}
	result, err := work.Run(c.Context(), settings)
	if err != nil {
		return err
	}
	return a.printSaved(result)
}

func (a *app) runShard(ctx context.Context, work *pipeline.Work, settings pipeline.Settings, flags *runFlags) error {
	shard, err := sweep.ParseShard(flags.shard)
	if err != nil {
		return err
	}
	if flags.dryRun {
		return a.listPending(work, shard, settings)
	}
	result, err := work.RunShard(ctx, shard, settings)
	if err != nil {
		return err
	}
	fmt.Fprintf(a.stderr, "wrote shard %v to %s; join the shards with bellmark merge\n", shard, result.File)
	return a.printFailures(result.Failures)
}

func (a *app) runOnSlurm(ctx context.Context, work *pipeline.Work, settings pipeline.Settings, flags *runFlags) error {
	request := pipeline.Request{Shards: flags.slurm, Sbatch: flags.sbatch}
	if flags.dryRun {
		script, err := work.Script(ctx, request, settings)
		if err != nil {
			return err
		}
		_, err = fmt.Fprint(a.stdout, script)
		return err
	}
	result, err := work.Submit(ctx, request, settings)
	if _, unfinished := errors.AsType[*pipeline.UnfinishedError](err); unfinished {
		return finding(err.Error())
	}
	if err != nil {
		return err
	}
	return a.printSaved(result)
}

func (a *app) listPending(work *pipeline.Work, shard sweep.Shard, settings pipeline.Settings) error {
	tasks, err := work.Pending(shard, settings)
	if err != nil {
		return err
	}
	var rows [][]string
	for _, t := range tasks {
		rows = append(rows, []string{t.Scenario.Name, t.Method.Name, t.Case.String()})
	}
	return writeTable(a.stdout, append(rows, []string{count(len(tasks), "cell")}))
}
