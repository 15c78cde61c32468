package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/problem"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios"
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
	c.ValidArgsFunction = cobra.FixedCompletions([]string{"csv", "toml", "tsv", "txt"}, cobra.ShellCompDirectiveFilterFileExt)
}

func (f *problemFlags) plotFormat() string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(f.plot), "."))
}

// open checks the flags, and reads the file.
func (a *app) open(c *cobra.Command, f *problemFlags, path string) (*problem.Problem, error) {
	o := problem.Options{Horizon: f.horizon, Normalize: f.normalize, Fits: append(scenarios.Fits(), a.Fits...)}
	if c.Flags().Changed("discount") {
		o.Discount = &f.discount
	}
	if err := oneOf("format", f.format, tableFormats...); err != nil {
		return nil, err
	} else if f.plot != "" && !slices.Contains([]string{"svg", "pdf", "png"}, f.plotFormat()) {
		return nil, fmt.Errorf("--plot %s: the name must end in .svg, .pdf or .png", f.plot)
	} else if c.Flags().Changed("horizon") && f.horizon < 1 {
		return nil, fmt.Errorf("--horizon is %d; it must be at least 1", f.horizon)
	}
	// A large model is a few arrays without pointers, which are cheap to collect early.
	defer debug.SetGCPercent(debug.SetGCPercent(20))
	p, err := problem.Open(c.Context(), path, o)
	if debug.FreeOSMemory(); err == nil && p.Warning != "" {
		fmt.Fprintln(a.stderr, "bellmark:", p.Warning)
	}
	return p, err
}

func (a *app) plot(f *problemFlags, figure report.Figure) error {
	figure.Name = f.plot
	data, err := figure.Encode(report.Format(f.plotFormat()), report.NewPalette())
	if err == nil {
		err = os.WriteFile(f.plot, data, 0o666)
	}
	if err == nil {
		fmt.Fprintln(a.stderr, "wrote", f.plot)
	}
	return err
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
		Example: "  bellmark solve machine.csv --discount 0.9\n  bellmark solve machine.csv --discount 1 --horizon 12 --format csv\n" +
			"  bellmark solve portfolio.toml --method certainty-equivalent --plot holdings.pdf",
		RunE: func(c *cobra.Command, args []string) error {
			p, err := a.open(c, &flags, args[0])
			if err != nil {
				return err
			}
			m, err := p.Method(name)
			if err != nil {
				return err
			}
			if c.Flags().Changed("nodes") {
				if m.Size == 0 {
					return fmt.Errorf("--nodes: %s has no nodes", m.Name)
				} else if nodes < 2 || nodes > 50*m.Size {
					return fmt.Errorf("--nodes is %d; %s takes 2 to %d", nodes, m.Name, 50*m.Size)
				}
				m.Size = nodes
			}
			return a.solve(c.Context(), args[0], p, m, &flags)
		},
	}
	flags.register(c, "the value and the policy")
	c.Flags().StringVar(&name, "method", "", "solve with this `method` (default the most accurate); bellmark race lists them")
	c.Flags().IntVar(&nodes, "nodes", 0, "give a method that has nodes `N` of them")
	return c
}

func (a *app) solve(ctx context.Context, path string, p *problem.Problem, m problem.Method, flags *problemFlags) error {
	s, err := m.Solve(ctx, m.Size)
	var accuracy problem.Accuracy
	if err == nil {
		accuracy, err = s.Accuracy(ctx)
	}
	if err != nil && strings.HasPrefix(err.Error(), path+":") {
		return err
	} else if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if !s.Converged { // its last iterate is no answer
		return finding(fmt.Sprintf("%s: %s did not converge (%s; %s); try another --method", path, m.Name, s.How, describeAccuracy(accuracy)))
	}
	about := answer{Model: p.Model, Problem: p.Summary, Method: m.Name, How: s.How, Accuracy: accuracy}
	if err := a.writeAnswer(flags.format, about, table{p.Columns, s.Rows, s.Row}); err != nil || flags.plot == "" {
		return err
	}
	figure, err := p.Draw(ctx, m, s)
	if err != nil {
		return err
	}
	return a.plot(flags, figure)
}

func (a *app) exampleCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "example NAME",
		Short:     "Print a commented starter file: " + strings.Join(problem.Examples(), ", "),
		Example:   "  bellmark example portfolio > mine.toml\n  bellmark example mdp > mine.csv",
		ValidArgs: problem.Examples(),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("name one example: %s", strings.Join(problem.Examples(), ", "))
			}
			text, err := problem.Example(args[0])
			if err == nil {
				_, err = a.stdout.Write(text)
			}
			return err
		},
	}
}
