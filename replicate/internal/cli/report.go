package cli

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/publish"
)

func (a *app) reportCommand() *cobra.Command {
	var out string
	c := &cobra.Command{
		Use:     "report",
		Short:   "Redraw tables, figures and REPORT.md from the result files, without solving",
		Example: "  bellmark report\n  bellmark report --out runs",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if err := (publish.Folder{Dir: out, Registry: a.registry}).Redraw(); err != nil {
				return err
			}
			fmt.Fprintln(a.stderr, "wrote", filepath.Join(out, publish.ReportFile))
			return nil
		},
	}
	c.Flags().StringVar(&out, "out", ".", "read results/ and write under `DIR`")
	return c
}
