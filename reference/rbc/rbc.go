// Package rbc is the real business cycle model that Aruoba and Fernández-Villaverde
// (2015) use to compare programming languages, with its closed form:
//
//	V(k, z) = max over k⁺ of (1 - β) ln(z k^α - k⁺) + β E V(k⁺, z⁺).
//
// Capital lies on a grid from half to one and a half times its steady state.
package rbc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/reference/internal/power"
)

// The published parameters.
const (
	Alpha    = 0.33333333333
	Discount = 0.95
	Step     = 1e-5 // of the grid
)

// A Model holds the shock and the grid.
type Model struct {
	Productivity []float64
	Shocks       [][]float64
	Capital      []float64
}

// New returns the model on a grid with this positive step. The middle row of the
// published transition matrix sums to 1.0001, unless normalise divides by that.
func New(step float64, normalise bool) Model {
	m := Model{
		Productivity: []float64{0.9792, 0.9896, 1, 1.0106, 1.0212},
		Shocks: [][]float64{
			{0.9727, 0.0273, 0, 0, 0},
			{0.0041, 0.9806, 0.0153, 0, 0},
			{0, 0.0082, 0.9837, 0.0082, 0},
			{0, 0, 0.0153, 0.9806, 0.0041},
			{0, 0, 0, 0.0273, 0.9727},
		},
	}
	if normalise {
		for _, row := range m.Shocks {
			floats.Scale(1/floats.Sum(row), row)
		}
	}
	steady := math.Pow(Alpha*Discount, 1/(1-Alpha))
	for i := 0.0; i*step <= steady; i++ {
		m.Capital = append(m.Capital, steady/2+i*step)
	}
	return m
}

// Rewards returns the reward of moving between two points of the grid, which is -Inf
// if that leaves nothing to consume.
func (m Model) Rewards() func(shock, point, next int) float64 {
	capital := m.Capital
	productivity := m.Productivity
	output := make([]float64, len(m.Capital))
	for i, k := range capital {
		output[i] = power.Of(k, Alpha)
	}
	return func(shock, point, next int) float64 {
		c := productivity[shock]*output[point] - capital[next]
		if c > 0 {
			return (1 - Discount) * math.Log(c)
		}
		return math.Inf(-1)
	}
}

// A Solution is V = Level + Slope ln k and k⁺ = Saving z k^α, by shock, for
// capital that is not confined to the grid.
type Solution struct {
	Level, Slope, Saving []float64

	productivity []float64
}

// Solve matches coefficients. It does not assume that the rows sum to one.
func (m Model) Solve() (Solution, error) {
	s := Solution{productivity: m.Productivity}
	flow := slices.Repeat([]float64{Alpha * (1 - Discount)}, len(m.Shocks))
	var err error
	s.Slope, err = m.presentValue(Alpha*Discount, flow)
	if err != nil {
		return s, err
	}
	for z, row := range m.Shocks {
		future := Discount * floats.Dot(row, s.Slope) // the weight of ln k⁺
		saving := future / (1 - Discount + future)
		s.Saving = append(s.Saving, saving)
		output := m.Productivity[z] // at k = 1, where only the level is left
		flow[z] = (1-Discount)*math.Log((1-saving)*output) + future*math.Log(saving*output)
	}
	s.Level, err = m.presentValue(Discount, flow)
	return s, err
}

// presentValue solves x = flow + factor P x, for the shock's transitions P.
func (m Model) presentValue(factor float64, flow []float64) ([]float64, error) {
	n := len(m.Shocks)
	system := mat.NewDense(n, n, nil)
	for z, row := range m.Shocks {
		equation := system.RawRowView(z)
		floats.ScaleTo(equation, -factor, row)
		equation[z]++
	}
	x := mat.NewVecDense(n, nil)
	err := x.SolveVec(system, mat.NewVecDense(n, flow))
	return x.RawVector().Data, err
}

// At returns the value and the next period's capital.
func (s Solution) At(shock int, k float64) (value, next float64) {
	value = s.Level[shock] + s.Slope[shock]*math.Log(k)
	next = s.Saving[shock] * s.productivity[shock] * math.Pow(k, Alpha)
	return value, next
}
