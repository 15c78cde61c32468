package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/report"
)

// problemFlags are the flags of the commands that read a user's file.
type problemFlags struct {
	discount     float64
	horizon      int
	normalize    bool
	format, plot string
}

func (f *problemFlags) register(c *cobra.Command, plot string) {
	c.Flags().Float64Var(&f.discount, "discount", 0, "the discount `factor` of a .csv file")
	c.Flags().IntVar(&f.horizon, "horizon", 0, "solve a .csv file for `N` periods, not for ever")
	c.Flags().BoolVar(&f.normalize, "normalize", false, "divide probabilities by their sum, where that is not 1")
	c.Flags().StringVar(&f.format, "format", "table", "write the answer as "+strings.Join(tableFormats, ", "))
	c.Flags().StringVar(&f.plot, "plot", "", "draw "+plot+" in `FILE`: .svg, .pdf or .png")
	completeWith(c, "format", tableFormats...)
	c.Args = cobra.ExactArgs(1)
	c.ValidArgsFunction = cobra.FixedCompletions([]string{"csv", "toml", "tsv", "txt"},
		cobra.ShellCompDirectiveFilterFileExt)
}

func (f *problemFlags) plotFormat() string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(f.plot), "."))
}

func (f *problemFlags) check(c *cobra.Command) error {
	if err := oneOf("format", f.format, tableFormats...); err != nil {
		return err
	}
	if f.plot != "" && !slices.Contains([]string{"svg", "pdf", "png"}, f.plotFormat()) {
		return fmt.Errorf("--plot %s: the name must end in .svg, .pdf or .png", f.plot)
	}
	if c.Flags().Changed("horizon") && f.horizon < 1 {
		return fmt.Errorf("--horizon is %d; it must be at least 1", f.horizon)
	}
	return nil
}

// open checks the flags, and reads the file.
func (a *app) open(c *cobra.Command, f *problemFlags, path string, beat *heartbeat) (*model.Problem, error) {
	if err := f.check(c); err != nil {
		return nil, err
	}
	o := model.Options{Horizon: f.horizon, Normalize: f.normalize, Progress: beat.count}
	if c.Flags().Changed("discount") {
		o.Discount = &f.discount
	}
	for _, fit := range a.Fits {
		o.Fits = append(o.Fits, solver.Fit(fit))
	}
	stop := beat.during("reading " + path)
	p, err := model.Open(c.Context(), path, o)
	stop()
	if err != nil {
		return nil, err
	}
	for _, warning := range p.Warnings {
		fmt.Fprintln(a.stderr, "bellmark:", warning)
	}
	return p, nil
}

func (a *app) plot(f *problemFlags, figure report.Figure) error {
	figure.Name = f.plot
	format := report.Format(f.plotFormat())
	missing := figure.MissingGlyphs(format)
	if missing != "" {
		fmt.Fprintf(a.stderr, "bellmark: warning: the font of %s lacks %q; a .svg file shows every name\n", f.plot, missing)
	}
	data, err := figure.Encode(format, report.NewPalette())
	if err != nil {
		return err
	}
	if err := os.WriteFile(f.plot, data, 0o666); err != nil {
		return err
	}
	fmt.Fprintln(a.stderr, "wrote", f.plot)
	return nil
}

func (a *app) solveCommand() *cobra.Command {
	var flags problemFlags
	var name string
	var nodes int
	c := &cobra.Command{
		Use:   "solve FILE",
		Short: "Solve your own problem",
		Long: "Solve a finite MDP in a .csv file, or a portfolio, growth or linear-quadratic model in a .toml file.\n" +
			"bellmark example prints a starter file for each. The answer comes with how it was found and how\n" +
			"far it can be trusted; with csv, markdown or latex those go to standard error.",
		Example: "  bellmark solve machine.csv --discount 0.9\n" +
			"  bellmark solve machine.csv --discount 1 --horizon 12 --format csv\n" +
			"  bellmark solve portfolio.toml --method certainty-equivalent --plot holdings.pdf",
		RunE: func(c *cobra.Command, args []string) error {
			beat := newHeartbeat(a.stderr)
			p, err := a.open(c, &flags, args[0], beat)
			if err != nil {
				return err
			}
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
			job := solving{Problem: p, method: m, flags: &flags, beat: beat, chosenNodes: c.Flags().Changed("nodes")}
			return aboutFile(args[0], a.solve(c.Context(), job))
		},
	}
	flags.register(c, "the value and the policy")
	c.Flags().StringVar(&name, "method", "",
		"solve with this `method` (default the most accurate); bellmark race lists them")
	c.Flags().IntVar(&nodes, "nodes", 0, "give a method that has nodes `N` of them")
	return c
}

// A solving is one call of solve.
type solving struct {
	*model.Problem
	method      model.Method
	flags       *problemFlags
	beat        *heartbeat
	chosenNodes bool // the user set the size, and so takes its error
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
	if job.chosenNodes {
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

func (a *app) exampleCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "example NAME",
		Short:     "Print a commented starter file: " + strings.Join(model.Examples(), ", "),
		Example:   "  bellmark example portfolio > mine.toml\n  bellmark example mdp > mine.csv",
		ValidArgs: model.Examples(),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("name one example: %s", strings.Join(model.Examples(), ", "))
			}
			text, err := model.Example(args[0])
			if err != nil {
				return err
			}
			_, err = a.stdout.Write(text)
			return err
		},
	}
}
