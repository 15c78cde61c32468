package textbook

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bellmark/bellmark/reference/internal/calculus"
)

// gaussNormal returns the Gauss rule of a standard normal.
func gaussNormal(size int) []calculus.Node {
	x := make([]float64, size)
	weights := make([]float64, size)
	quad.Hermite{}.FixedLocations(x, weights, math.Inf(-1), math.Inf(1))
	nodes := make([]calculus.Node, size)
	for i := range nodes {
		nodes[i] = calculus.Node{X: math.Sqrt2 * x[i], Weight: weights[i] / math.SqrtPi}
	}
	return nodes
}

// rouwenhorst returns the points and the transition matrix of Rouwenhorst's chain. Its state
// counts the switches that are on, of points - 1, each of which stays as it is with probability (1 + rho)/2.
func rouwenhorst(rho, sigma float64, points int) (z []float64, transition [][]float64) {
	switches := points - 1
	unit := sigma / math.Sqrt((1-rho*rho)*float64(switches))
	for on := range points {
		z = append(z, unit*float64(2*on-switches))
		staying := distuv.Binomial{N: float64(on), P: (1 + rho) / 2}
		joining := distuv.Binomial{N: float64(switches - on), P: (1 - rho) / 2}
		row := make([]float64, points)
		for stay := range on + 1 {
			for join := range switches - on + 1 {
				row[stay+join] += staying.Prob(float64(stay)) * joining.Prob(float64(join))
			}
		}
		transition = append(transition, row)
	}
	return z, transition
}
