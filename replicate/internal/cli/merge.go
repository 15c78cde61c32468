package cli

import (
	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/sweep"
)

func (a *app) mergeCommand() *cobra.Command {
	var out string
	c := &cobra.Command{
		Use:   "merge DIR...",
		Short: "Join the output of shards into results, figures and a report",
		Long: "Join the shards that bellmark run --shard wrote under these folders. The result files are those of\n" +
			"one unbroken run. Every shard must be there once, complete, and from the same sweep and build.",
		Example: "  bellmark run growth-table --shard 1/2 --out one\n  bellmark run growth-table --shard 2/2 --out two\n  bellmark merge one two --out joined",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(_ *cobra.Command, dirs []string) error {
			merged, err := sweep.Merge(dirs, a.Scenarios)
			if err != nil {
				return err
			}
			s, origin := merged.Sweep, merged.Origin
			solved := make([]runner.Solved, len(s.Tasks))
			for number := range solved {
				solved[number] = merged.Cells[number]
			}
			folder := a.folder(outDir(out, s))
			unlock, err := claim(folder, s)
			if err != nil {
				return err
			}
			defer unlock()
			origin.Flags = s.Selection.Args()
			return a.save(folder, s, solved, origin)
		},
	}
	c.Flags().StringVar(&out, "out", "", outUsage)
	return c
}
