package textbook

import (
	"context"
	"fmt"

	"github.com/bellmark/bellmark/reference/internal/table"
	"github.com/bellmark/bellmark/reference/portfolio"
)

// juddCai optimises the holding at every node of the scenario tree.
func juddCai() (Table, error) {
	const gamma = 2
	out := table.New("t,w,stock,value")
	for _, w := range []float64{0.9, 1, 1.1} {
		tree, err := portfolio.Paper(gamma).Solve(context.Background(), w)
		if err != nil {
			return Table{}, err
		}
		if !tree.Converged {
			return Table{}, fmt.Errorf("textbook: the tree from wealth %g has not converged", w)
		}
		table.Append(&out, 0, w, tree.Stocks[0], tree.Value)
	}
	return out, nil
}
