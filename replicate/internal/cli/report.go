package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/report"
)

type reportFlags struct {
	out, tables, html string
	figures           []string
	check             bool
}

func (a *app) reportCommand() *cobra.Command {
	var flags reportFlags
	c := &cobra.Command{
		Use:   "report",
		Short: "Redraw tables, figures and REPORT.md from the result files, without solving",
		Example: "  bellmark report\n" +
			"  bellmark report --html REPORT.html\n" +
			"  bellmark report --out runs\n" +
			"  bellmark report --tables latex --figures pdf\n" +
			"  bellmark report --check",
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			folder := a.pipeline().Folder(flags.out)
			if flags.check {
				return checkReport(folder)
			}
			return a.redraw(folder, &flags)
		},
	}
	c.Flags().StringVar(&flags.out, "out", ".", "read results/ and write under `DIR`")
	c.Flags().StringVar(&flags.tables, "tables", "markdown",
		"with latex, also write each table to tables/ for booktabs")
	c.Flags().StringSliceVar(&flags.figures, "figures", nil, "also write the figures in these `formats`: pdf, png")
	c.Flags().BoolVar(&flags.check, "check", false,
		"write nothing, and exit 1 if the report or a figure is out of date")
	c.Flags().StringVar(&flags.html, "html", "", "also write the report as one page for a browser, in `FILE`")
	c.MarkFlagsMutuallyExclusive("check", "html")
	completeWith(c, "tables", "markdown", "latex")
	completeWith(c, "figures", "pdf", "png")
	return c
}

// formats returns those that are asked for beside Markdown and SVG, which are always written.
func (f *reportFlags) formats() (publish.Formats, error) {
	if err := oneOf("table format", f.tables, "markdown", "latex"); err != nil {
		return publish.Formats{}, err
	}
	extra := publish.Formats{LaTeX: f.tables == "latex"}
	for _, name := range f.figures {
		if err := oneOf("figure format", name, "svg", "pdf", "png"); err != nil {
			return publish.Formats{}, err
		}
		if format := report.Format(name); format != report.SVG && !slices.Contains(extra.Figures, format) {
			extra.Figures = append(extra.Figures, format)
		}
	}
	slices.Sort(extra.Figures)
	return extra, nil
}

func (a *app) redraw(folder publish.Folder, flags *reportFlags) error {
	extra, err := flags.formats()
	if err != nil {
		return err
	}
	if err := checkPagePath(flags.html); err != nil {
		return err
	}
	if err := folder.Redraw(extra); err != nil {
		return err
	}
	fmt.Fprintln(a.stderr, "wrote", filepath.Join(folder.Dir, publish.ReportFile))
	if extra.LaTeX {
		fmt.Fprintln(a.stderr, "wrote", filepath.Join(folder.Dir, publish.TableDir))
	}
	if flags.html == "" {
		return nil
	}
	return a.writePage(flags.html, folder.HTML)
}

func checkReport(folder publish.Folder) error {
	stale, err := folder.Stale()
	if err != nil || len(stale) == 0 {
		return err
	}
	return finding("not what the results produce: " + strings.Join(stale, ", ") +
		"; redraw with bellmark report, and delete figures that it does not draw")
}
