package cli

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/publish"
)

func (a *app) reportCommand() *cobra.Command {
	folder, check := publish.Folder{Registry: a.registry}, false
	c := &cobra.Command{
		Use:     "report",
		Short:   "Redraw tables, figures and REPORT.md from the result files, without solving",
		Example: "  bellmark report\n  bellmark report --out runs\n  bellmark report --check",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if check {
				stale, err := folder.Stale()
				if len(stale) > 0 {
					return finding("not what the results produce: " + strings.Join(stale, ", ") + "; redraw with bellmark report, and delete figures that it does not draw")
				}
				return err
			}
			if err := folder.Redraw(); err != nil {
				return err
			}
			fmt.Fprintln(a.stderr, "wrote", filepath.Join(folder.Dir, publish.ReportFile))
			return nil
		},
	}
	c.Flags().StringVar(&folder.Dir, "out", ".", "read results/ and write under `DIR`")
	c.Flags().BoolVar(&check, "check", false, "write nothing, and exit 1 if the report or a figure is out of date")
	return c
}
