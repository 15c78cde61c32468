package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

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
	html         string
	set, at      []string
	jobs         int
	tolerance    float64
	timeout      time.Duration
}

// registerTable adds the flags for a table of transitions.
func (f *problemFlags) registerTable(c *cobra.Command) {
	c.Flags().Float64Var(&f.discount, "discount", 0, "the discount `factor` of a .csv file")
	c.Flags().IntVar(&f.horizon, "horizon", 0, "solve a .csv file for `N` periods, not for ever")
	c.Flags().BoolVar(&f.normalize, "normalize", false, "divide probabilities by their sum, where that is not 1")
}

func (f *problemFlags) registerPoints(c *cobra.Command) {
	c.Flags().StringArrayVar(&f.at, "at", nil,
		"replace a state's points, or the times: `a=1,2,5`, or a=0:50:200 for 200 from 0 to 50")
}

// register adds the flags that all these commands have.
func (f *problemFlags) register(c *cobra.Command, plot string) {
	c.Flags().StringArrayVar(&f.set, "set", nil, "replace a parameter or periods, as `name=value`")
	c.Flags().IntVar(&f.jobs, "jobs", runtime.GOMAXPROCS(0), "use at most `N` threads")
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
	if err := checkPagePath(f.html); err != nil {
		return err
	}
	if c.Flags().Changed("horizon") && f.horizon < 1 {
		return fmt.Errorf("--horizon is %d; it must be at least 1", f.horizon)
	}
	if c.Flags().Changed("tolerance") && !(0 < f.tolerance && f.tolerance < 1) {
		return fmt.Errorf("--tolerance is %g; it is a share, and must be between 0 and 1", f.tolerance)
	}
	if f.timeout < 0 {
		return fmt.Errorf("--timeout is %v; it must not be negative", f.timeout)
	}
	if f.jobs < 1 {
		return fmt.Errorf("--jobs is %d; it must be at least 1", f.jobs)
	}
	return nil
}

// limitThreads applies --jobs, until restore is called.
func (f *problemFlags) limitThreads() (restore func()) {
	threads := runtime.GOMAXPROCS(min(f.jobs, runtime.NumCPU()))
	return func() { runtime.GOMAXPROCS(threads) }
}

// open checks the flags, and reads the file.
func (a *app) open(c *cobra.Command, f *problemFlags, path string, beat *heartbeat) (*model.Problem, error) {
	if err := f.check(c); err != nil {
		return nil, err
	}
	o := model.Options{
		Horizon:   f.horizon,
		Normalize: f.normalize,
		Set:       f.set,
		At:        f.at,
		Tolerance: f.tolerance,
		Progress:  beat.count,
	}
	if c.Flags().Changed("timeout") {
		o.Timeout = &f.timeout
	}
	if c.Flags().Changed("discount") {
		o.Discount = &f.discount
	}
	o.Fits = a.fits()
	stop := beat.during("reading " + path)
	p, err := model.Open(c.Context(), path, o)
	stop()
	if err != nil {
		return nil, err
	}
	if p.Formulas != nil {
		beat.measure = "estimate"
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

// fits returns the program's own, as the registry takes them.
func (p Program) fits() []solver.Fit {
	var fits []solver.Fit
	for _, fit := range p.Fits {
		fits = append(fits, solver.Fit(fit))
	}
	return fits
}
