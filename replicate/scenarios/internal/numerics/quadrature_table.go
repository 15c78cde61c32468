package numerics

import (
	"context"
	_ "embed"
	"errors"
	"fmt"

	"github.com/bellmark/bellmark/methods/quadrature"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/report"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/describe"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

//go:embed quadrature_table.csv
var hermiteNumbers string

var hermiteMetrics = []replicate.Metric{
	{Name: "node", Doc: "the node", Kind: replicate.Invariant, Floor: 1e-13},
	{Name: "weight", Doc: "its weight", Kind: replicate.Invariant, Floor: 1e-13},
}

// QuadratureTable is Table 7.4 of Judd (2005).
func QuadratureTable() replicate.Scenario {
	cells := score.Published(hermiteNumbers)
	for i := range cells {
		cells[i].Truncated = true
	}
	return replicate.Scenario{
		Name:  "quadrature-table",
		Title: "The table of Gauss-Hermite rules",
		Parameters: []replicate.Parameter{
			replicate.Integer("n", "nodes", 1, 5000),
			replicate.Integer("row", "which node, from the largest", 1, 5000),
		},
		Metrics: hermiteMetrics,
		Check: func(c replicate.Case) error {
			if c.Int("row") > c.Int("n") {
				return errors.New("row must not exceed n")
			}
			return nil
		},
		Methods:   []replicate.Method{{Name: "gauss-hermite", Cases: score.CasesOf(cells, "node"), Solve: hermiteRow}},
		Published: cells,
		Report:    reportHermiteTable,
	}
}

func hermiteRow(_ context.Context, c replicate.Case) (replicate.Scorer, error) {
	rule, err := quadrature.GaussHermite(c.Int("n"))
	if err != nil {
		return nil, err
	}
	i := c.Int("n") - c.Int("row")
	return score.Known(hermiteMetrics, rule.Nodes[i][0], rule.Weights[i]), nil
}

func reportHermiteTable(r replicate.Results) report.Section {
	twelveDigits := func(v float64) string { return fmt.Sprintf("%.12g", v) }
	return report.Section{
		Blocks: []report.Block{
			report.Text(fmt.Sprintf("The lecture's Table 7.4 lists nodes and weights to ten digits, which it cuts off "+
				"and does not round. Read that way, %d of its %d numbers are reproduced.",
				describe.CountVerdicts(r, replicate.Reproduced), len(describe.Printed(r).Records))),
		},
		Details: []report.Block{describe.PrintedTable(r, []string{"Method", "N", "Row", "Node", "Weight"}, twelveDigits)},
	}
}
