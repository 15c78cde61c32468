package hjb_test

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/hjb"
)

// An economy is Ramsey's growth model at one level of capital k. Its control is consumption c.
type economy struct{ k float64 }

func (e economy) Drift(drift, c []float64) { drift[0] = math.Pow(e.k, 0.75) - 0.1*e.k - c[0] }

// Cost is minus the utility.
func (e economy) Cost(c []float64) float64 { return 1 / c[0] }

// Control solves the first-order condition. It gives NaN if capital does not lower the cost.
func (e economy) Control(c, gradient []float64) { c[0] = 1 / math.Sqrt(-gradient[0]) }

func (e economy) Covariance() mat.Symmetric { return mat.NewSymDense(1, []float64{0}) }

// Ramsey's growth model, on a box around its steady state. Exactly, the cost is 8/√k, and half
// of the output k^0.75 is consumed.
func Example() {
	ctx := context.Background()
	p := hjb.Problem{
		Discount: 0.05,
		Min:      []float64{125},
		Max:      []float64{1250},
		Controls: 1,
		At:       func(y []float64) hjb.Point { return economy{k: y[0]} },
	}
	s, err := hjb.Collocation{Terms: 30}.Solve(ctx, p)
	if err != nil {
		fmt.Println(err)
		return
	}
	cost, consumption, err := s.At([]float64{256})
	if err != nil {
		fmt.Println(err)
		return
	}
	estimate, err := s.EstimateError(ctx)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%v: at k = 256 the cost is %.4f, and consumption %.3f\n", s.Status, cost, consumption[0])
	fmt.Println("the estimated error is below 1e-4:", estimate < 1e-4)
	// Output:
	// converged: at k = 256 the cost is 0.5000, and consumption 32.000
	// the estimated error is below 1e-4: true
}
