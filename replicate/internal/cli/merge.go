package cli

import "github.com/spf13/cobra"

func (a *app) mergeCommand() *cobra.Command {
	var out string
	c := &cobra.Command{
		Use:   "merge DIR...",
		Short: "Join the output of shards into results, figures and a report",
		Long: "Join the shards that bellmark run --shard wrote under these folders. The result files are those of\n" +
			"one unbroken run. Every shard must be there once, complete, and from the same sweep and build.",
		Example: "  bellmark run growth-table --shard 1/2 --out one\n" +
			"  bellmark run growth-table --shard 2/2 --out two\n" +
			"  bellmark merge one two --out joined",
		Args: cobra.MinimumNArgs(1),
		RunE: func(_ *cobra.Command, dirs []string) error {
			result, err := a.pipeline().Merge(dirs, out)
			if err != nil {
				return err
			}
			return a.printSaved(result)
		},
	}
	c.Flags().StringVar(&out, "out", "", outUsage)
	return c
}
