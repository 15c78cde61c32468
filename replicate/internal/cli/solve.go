package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/model"
)

func (a *app) solveCommand() *cobra.Command {
	var flags problemFlags
	var name string
	var nodes int
	c := &cobra.Command{
		Use:   "solve FILE",
		Short: "Solve your own problem",
		Long: "Solve a Bellman equation that a .toml file states in formulas, to a tolerance. It also takes a finite\n" +
			"MDP in a .csv file, and the parameters of a portfolio, growth or linear-quadratic model. bellmark example\n" +
			"prints starter files. The answer comes with how it was found and how far it can be trusted; with csv,\n" +
			"markdown or latex those go to standard error.",
		Example: "  bellmark solve household.toml --plot household.png\n" +
			"  bellmark solve household.toml --tolerance 1e-7 --at a=0:50:200 --set gamma=2,4 --format csv\n" +
			"  bellmark solve machine.csv --discount 1 --horizon 12 --format csv\n" +
			"  bellmark solve portfolio.toml --method certainty-equivalent --plot holdings.pdf",
		RunE: func(c *cobra.Command, args []string) error {
			beat := newHeartbeat(a.stderr)
			p, err := a.open(c, &flags, args[0], beat)
			if err != nil {
				return err
			}
			defer flags.limitThreads()()
			m, err := p.Method(name)
			if err != nil {
				return err
			}
			if c.Flags().Changed("nodes") {
				m, err = m.WithNodes(nodes)
				if err != nil {
					return err
				}
			}
			job := solving{Problem: p, method: m, flags: &flags, beat: beat}
			return aboutFile(args[0], a.solve(c.Context(), job))
		},
	}
	flags.register(c, "the value and the policy")
	flags.registerTable(c)
	flags.registerPoints(c)
	c.Flags().Float64Var(&flags.tolerance, "tolerance", 0,
		"refine until the error is below this `share` of each column (default 1e-5 for a model in formulas)")
	c.Flags().DurationVar(&flags.timeout, "timeout", 0,
		"print the best table after this long, and exit 1; 0 for no limit (default 1m for a model in formulas)")
	c.Flags().StringVar(&name, "method", "",
		"solve with this `method` (default the most accurate); bellmark race lists them")
	c.Flags().IntVar(&nodes, "nodes", 0, "solve once, with `N` nodes for each continuous state")
	return c
}

// A solving is one call of solve.
type solving struct {
	*model.Problem
	method model.Method
	flags  *problemFlags
	beat   *heartbeat
}

// aboutFile puts a file's name before an error, and makes a problem without an answer a finding.
func aboutFile(path string, err error) error {
	if err == nil {
		return nil
	}
	if !strings.HasPrefix(err.Error(), path+":") {
		err = fmt.Errorf("%s: %w", path, err)
	}
	_, none := errors.AsType[model.NoAnswer](err)
	if none {
		return finding(err.Error())
	}
	return err
}

func (a *app) solve(ctx context.Context, job solving) error {
	stop := job.beat.during("solving with " + job.method.Name)
	s, accuracy, err := job.Solve(ctx, job.method)
	stop()
	if err != nil {
		return err
	}
	about := answer{
		Model:    job.Model,
		Problem:  job.Summary,
		Method:   job.method.Name,
		How:      s.How,
		Accuracy: accuracy,
		Notes:    s.Notes,
	}
	if err := a.writeAnswer(job.flags.format, about, table{job.Columns, s.Rows, s.Row}); err != nil {
		return err
	}
	if job.flags.plot != "" {
		if err := a.plotSolution(ctx, job, s); err != nil {
			return err
		}
	}
	if s.Finding != "" {
		return finding(s.Finding)
	}
	if !accuracy.Rough() {
		return nil
	}
	warning := "warning: the error may be more than a tenth of the value, so do not rely on this table; " + accuracy.Remedy
	if job.method.Fixed {
		fmt.Fprintln(a.stderr, "bellmark:", warning)
		return nil
	}
	return finding(warning)
}

func (a *app) plotSolution(ctx context.Context, job solving, s model.Solution) error {
	stop := job.beat.during("solving for the figure")
	figure, err := job.Draw(ctx, job.method, s)
	stop()
	if err != nil {
		return err
	}
	return a.plot(job.flags, figure)
}
