package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/model"
)

func (a *app) exampleCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "example NAME",
		Short:     "Print a commented starter file",
		Long:      "Print a commented starter file, for solve, race and the other commands that take one.\n" + starters(),
		Example:   "  bellmark example household > mine.toml\n  bellmark example mdp > mine.csv",
		ValidArgs: slices.Concat(model.BellmanExamples(), model.Examples()),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("name one example.\n%s", starters())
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

// starters lists the names, a few to a line.
func starters() string {
	const perLine = 7
	text := "Models in formulas, simplest first:"
	for names := range slices.Chunk(model.BellmanExamples(), perLine) {
		text += "\n  " + strings.Join(names, ", ")
	}
	return text + "\nA table of transitions, and the parameters of a built-in model:\n  " +
		strings.Join(model.Examples(), ", ")
}
