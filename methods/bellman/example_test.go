package bellman_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bellmark/bellmark/methods/bellman"
)

// With log utility and full depreciation, a planner eats the share 1 - alpha beta of output, here 0.715.
func Example() {
	growth := bellman.Model{
		Maximize:    "log(c)",
		Discount:    "beta",
		Parameters:  []bellman.Parameter{{Name: "alpha", Value: "0.3"}, {Name: "beta", Value: "0.95"}},
		Definitions: []bellman.Definition{{Name: "output", Formula: "k^alpha"}},
		States: []bellman.State{{
			Name:  "k",
			Range: bellman.Numbers(0.1, 1),
			Next:  "output - c",
			At:    bellman.Points{List: bellman.Numbers(0.1, 0.5, 1)},
		}},
		Controls: []bellman.Control{{Name: "c", Min: "0", Max: "output"}},
	}
	solution, err := bellman.Solve(context.Background(), growth, bellman.Settings{Tolerance: 1e-7})
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range solution.Rows {
		fmt.Printf("k = %.1f: c = %.4f, value = %.3f\n", row.States[0], row.Controls[0], row.Value)
	}
	fmt.Println("converged:", solution.Converged)
	// Output:
	// k = 0.1: c = 0.3583, value = -17.683
	// k = 0.5: c = 0.5808, value = -17.007
	// k = 1.0: c = 0.7150, value = -16.716
	// converged: true
}
