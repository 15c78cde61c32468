// Package markov approximates an autoregression by a Markov chain on a few points.
package markov

import (
	"fmt"
	"math"
)

// MaxPoints is the size of the largest chain. Its matrix takes 8 MB.
const MaxPoints = 1001

// An AR1 is the process z' - Mean = Rho (z - Mean) + e, where e is normal with standard deviation Sigma.
type AR1 struct {
	Rho, Sigma, Mean float64
}

// A Chain moves from Values[i] to Values[j] with probability Transition[i][j]. Its values rise.
type Chain struct {
	Values     []float64
	Transition [][]float64
}

// Rouwenhorst returns the chain of Rouwenhorst (1995), which has the process's conditional and
// long-run means and variances at any size above 1, however persistent the process is.
func Rouwenhorst(process AR1, points int) (Chain, error) {
	chain, err := process.grid(points, math.Sqrt(float64(points-1)))
	if err != nil {
		return Chain{}, err
	}
	// State i counts the switches that are on, of points - 1. Each keeps its position with one probability,
	// so the next state is the sum of two binomial counts: those that stay on, and those that come on.
	stay := binomials(points, (1+process.Rho)/2)
	for i, row := range chain.Transition {
		off := points - 1 - i
		for stayOn, p := range stay[i] {
			for stayOff, q := range stay[off] {
				row[stayOn+off-stayOff] += p * q
			}
		}
	}
	return chain, nil
}

// binomials returns the distributions of the successes in 0 to n - 1 trials.
func binomials(n int, p float64) [][]float64 {
	rows := [][]float64{{1}}
	for trials := 1; trials < n; trials++ {
		row := make([]float64, trials+1)
		for k, mass := range rows[trials-1] {
			row[k] += (1 - p) * mass
			row[k+1] += p * mass
		}
		rows = append(rows, row)
	}
	return rows
}

// Tauchen returns the chain of Tauchen (1986). Its points reach width long-run standard deviations to
// each side of the mean, and each takes the probability of the next values that are nearest to it.
func Tauchen(process AR1, points int, width float64) (Chain, error) {
	if !(width > 0) || math.IsInf(width, 0) {
		return Chain{}, fmt.Errorf("width must be above 0, and is %v", width)
	}
	chain, err := process.grid(points, width)
	if err != nil {
		return Chain{}, err
	}
	z := chain.Values
	for i, row := range chain.Transition {
		expected := process.Mean + process.Rho*(z[i]-process.Mean)
		low := math.Inf(-1)
		for j := range row {
			high := math.Inf(1)
			if j+1 < points {
				high = ((z[j]+z[j+1])/2 - expected) / process.Sigma
			}
			row[j] = normalMass(low, high)
			low = high
		}
	}
	return chain, nil
}

// normalMass returns the standard normal probability of an interval, from the nearer tail to keep its digits.
func normalMass(low, high float64) float64 {
	if high < -low {
		low, high = -high, -low
	}
	return (math.Erfc(low/math.Sqrt2) - math.Erfc(high/math.Sqrt2)) / 2
}

// grid returns a chain with evenly spaced values, out to width long-run deviations, and a matrix of zeros.
func (p AR1) grid(points int, width float64) (Chain, error) {
	switch {
	case points < 1 || points > MaxPoints:
		return Chain{}, fmt.Errorf("points must be from 1 to %d, and is %d", MaxPoints, points)
	case !(math.Abs(p.Rho) < 1):
		return Chain{}, fmt.Errorf("rho must be strictly between -1 and 1, and is %v", p.Rho)
	case !(p.Sigma > 0) && !(p.Sigma == 0 && points == 1):
		return Chain{}, fmt.Errorf("sigma must be above 0, or 0 with a single point, and is %v", p.Sigma)
	}
	reach := width * p.Sigma / math.Sqrt((1-p.Rho)*(1+p.Rho))
	var chain Chain
	for i := range points {
		value := p.Mean + reach*float64(2*i-(points-1))/float64(max(points-1, 1))
		if math.IsNaN(value) || math.IsInf(value, 0) || i > 0 && value <= chain.Values[i-1] {
			return Chain{}, fmt.Errorf("mean %v and sigma %v do not give distinct, finite points", p.Mean, p.Sigma)
		}
		chain.Values = append(chain.Values, value)
		chain.Transition = append(chain.Transition, make([]float64, points))
	}
	return chain, nil
}
