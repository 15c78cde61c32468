package formula_test

import (
	"fmt"
	"log"

	"github.com/bellmark/bellmark/methods/formula"
)

// Next period's utility and its slope in saving, under three returns at once.
func Example() {
	const controls, shocks formula.Group = 0, 1
	g := formula.NewGraph()
	saving := g.Variable("saving", controls)
	R := g.Variable("R", shocks)
	names := formula.Names(map[string]formula.Node{"saving": saving, "R": R, "gamma": g.Constant(2)})
	utility, err := g.Parse("utility", "crra(R*saving, gamma)", names)
	if err != nil {
		log.Fatal(err)
	}
	program := g.Compile([]formula.Node{utility.Node, g.Derivative(utility.Node, saving)}, shocks)

	frame := program.NewFrame()
	frame.SetWidth(3)
	frame.SetLanes(R, []float64{0.5, 1, 2})
	frame.Set(saving, 2)
	frame.Run()
	fmt.Println(frame.Lanes(0), frame.Lanes(1))

	_, err = g.Parse("utility", "crra(R*saving, gama)", names)
	fmt.Println(err)
	// Output:
	// [-1 -0.5 -0.25] [0.5 0.25 0.125]
	// utility, column 16: unknown name gama; did you mean gamma?
}
