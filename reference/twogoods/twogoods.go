// Package twogoods is a finite-horizon growth model with two capital goods, both of
// which depreciate fully, and a closed-form solution:
//
//	y = w₁ √k₁ + w₂ √k₂,  c = y - k₁⁺ - k₂⁺,  payoff ln c,
//
// and all output is consumed at the end. The value is a(t) + b(t) ln y, which is not a sum
// of one function of each good: such a sum would make every interpolation concave.
package twogoods

import "math"

// The model's constants. Optimal capital stays within [Low, High] if it starts there.
const (
	Discount  = 0.95
	Low, High = 0.015, 0.15
)

var weights = [2]float64{0.55, 0.45}

// Output returns y.
func Output(k []float64) float64 { return weights[0]*math.Sqrt(k[0]) + weights[1]*math.Sqrt(k[1]) }

// Terminal returns the value of consuming all output, and writes its gradient.
func Terminal(k, grad []float64) float64 {
	y := Output(k)
	for i, w := range weights {
		grad[i] = w / (2 * math.Sqrt(k[i]) * y)
	}
	return math.Log(y)
}

// A Solution is the first period of the problem with some periods to go.
type Solution struct {
	constant, weight float64 // a and b
	saving           float64 // as a share of output
}

// Solve returns the solution with this many decisions left. Savings are split in proportion
// to the squared weights, and saving K gives next period the output √(K Σ w²).
func Solve(periods int) Solution {
	s := Solution{weight: 1}
	for range periods {
		future := Discount * s.weight / 2
		s.saving = future / (1 + future)
		s.constant = math.Log(1-s.saving) + Discount*s.constant + future*math.Log(s.saving*squaredWeights())
		s.weight = 1 + future
	}
	return s
}

func squaredWeights() float64 { return weights[0]*weights[0] + weights[1]*weights[1] }

// Value returns V(k).
func (s Solution) Value(k []float64) float64 { return s.constant + s.weight*math.Log(Output(k)) }

// Next returns the best capital for the next period.
func (s Solution) Next(k []float64) []float64 {
	share := s.saving * Output(k) / squaredWeights()
	return []float64{share * weights[0] * weights[0], share * weights[1] * weights[1]}
}
