package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/publish"
	"github.com/bellmark/bellmark/replicate/internal/suggest"
	"github.com/bellmark/bellmark/replicate/report"
)

func (a *app) reportCommand() *cobra.Command {
	var out, tables string
	var figures []string
	var check bool
	c := &cobra.Command{
		Use:     "report",
		Short:   "Redraw tables, figures and REPORT.md from the result files, without solving",
		Example: "  bellmark report\n  bellmark report --out runs\n  bellmark report --tables latex --figures pdf\n  bellmark report --check",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if check {
				stale, err := a.folder(out).Stale()
				if len(stale) > 0 {
					return finding("not what the results produce: " + strings.Join(stale, ", ") + "; redraw with bellmark report, and delete figures that it does not draw")
				}
				return err
			}
			extra := publish.Formats{LaTeX: tables == "latex"}
			err := oneOf("table format", tables, "markdown", "latex")
			for _, name := range figures {
				if extra.Figures = append(extra.Figures, report.Format(name)); err == nil {
					err = oneOf("figure format", name, "svg", "pdf", "png")
				}
			}
			if err != nil {
				return err
			}
			extra.Figures = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(extra.Figures))), func(f report.Format) bool { return f == report.SVG })
			return a.redraw(a.folder(out), extra)
		},
	}
	c.Flags().StringVar(&out, "out", ".", "read results/ and write under `DIR`")
	c.Flags().StringVar(&tables, "tables", "markdown", "with latex, also write each table to tables/ for booktabs")
	c.Flags().StringSliceVar(&figures, "figures", nil, "also write the figures in these `formats`: pdf, png")
	c.Flags().BoolVar(&check, "check", false, "write nothing, and exit 1 if the report or a figure is out of date")
	completeWith(c, "tables", "markdown", "latex")
	completeWith(c, "figures", "pdf", "png")
	return c
}

func (a *app) redraw(folder publish.Folder, extra publish.Formats) error {
	if err := folder.CheckHasResults(); err != nil {
		return err
	}
	unlock, err := folder.Lock()
	if err != nil {
		return err
	}
	defer unlock()
	if err := folder.Redraw(extra); err != nil {
		return err
	}
	if fmt.Fprintln(a.stderr, "wrote", filepath.Join(folder.Dir, publish.ReportFile)); extra.LaTeX {
		fmt.Fprintln(a.stderr, "wrote", filepath.Join(folder.Dir, publish.TableDir))
	}
	return nil
}

// oneOf returns an error unless a word is among the choices.
func oneOf(kind, word string, choices ...string) error {
	if slices.Contains(choices, word) {
		return nil
	}
	return suggest.Unknown(kind, word, choices)
}

// completeWith offers a flag's values to the shell.
func completeWith(c *cobra.Command, flag string, values ...string) {
	_ = c.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)) // fails only for an unknown flag
}
