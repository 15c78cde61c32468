package hjb

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/linalg"
)

// powerRange returns the range in which powers are sought. A plain power of zero would be a
// constant, and a high one is flat over most of the box.
func (r Regression) powerRange() (least, most float64) {
	if r.BoxCox {
		return -8, 8
	}
	return 0.05, 8
}

// searchPowers lowers the residual by Gauss-Newton steps with halving, until a
// step moves no power by more than the tolerance.
func (g *globalFit) searchPowers(ctx context.Context, r Regression) (*globalFit, error) {
	const maxSteps = 20 // the next repetition carries on from where this one stops
	minPower, maxPower := r.powerRange()
	for range maxSteps {
		step := g.powerStep(minPower, maxPower)
		for {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			trial := g.regressors
			trial.powers = make([]float64, len(step))
			for i, change := range step {
				trial.powers[i] = max(minPower, min(maxPower, g.powers[i]+change))
			}
			// The first test also ends a step that is NaN.
			last := !(floats.Norm(step, math.Inf(1)) > r.Tolerance) ||
				floats.Distance(trial.powers, g.powers, math.Inf(1)) <= r.Tolerance
			next := g.fit(trial)
			better := next != nil && floats.Norm(next.residual, 2) < floats.Norm(g.residual, 2)
			if better {
				g = next
			}
			if last {
				return g, nil
			}
			if better {
				break
			}
			floats.Scale(0.5, step)
		}
	}
	return g, nil
}

// powerStep regresses the residual on the fit's derivatives in the powers, net
// of what new coefficients could absorb (Kaufman 1975).
func (g *globalFit) powerStep(minPower, maxPower float64) []float64 {
	d := len(g.powers)
	columns := g.powerSlopes()
	g.remove(columns)
	var jacobian linalg.Span
	var moving []int
	for i, power := range g.powers {
		column := columns[i]
		gain := kernel.Dot(column, g.residual)
		if power <= minPower && gain < 0 || power >= maxPower && gain > 0 {
			continue // held at a bound
		}
		if jacobian.Add(column) != nil {
			moving = append(moving, i)
		}
	}
	step := make([]float64, d)
	for k, change := range jacobian.Regress(slices.Clone(g.residual)) {
		step[moving[k]] = change
	}
	return step
}

// powerSlopes returns the fit's derivative in each power at every point, but for the change in the
// rescaling, which the coefficients absorb.
func (g *globalFit) powerSlopes() [][]float64 {
	const cancelling = 1e-5 // below it two terms of the series are more accurate than the formula
	d := len(g.powers)
	columns := rows(d, len(g.points))
	weights := make([]float64, d)
	for i, power := range g.powers {
		for j := range weights {
			weights[j] = g.coefficients[productColumn(d, i, j)]
		}
		weights[i] *= 2
		column := columns[i]
		kernel.Combine(column, 0, weights, g.w.Data, g.w.Stride)
		scale := g.scale(i)
		for n, l := range g.logRatios[i] {
			// The derivative of w + 1 = scale (exp(power l) - 1)/power.
			slope := scale * l * l * (0.5 + power*l/3)
			if math.Abs(power*l) >= cancelling {
				risen := g.w.Data[i*g.w.Stride+n] + 1
				slope = l*risen + (scale*l-risen)/power
			}
			column[n] = (column[n] + g.coefficients[1+i]) * slope
		}
	}
	return columns
}

// chooseCubics adds, one at a time, the cubic monomial that most lowers the residual once all
// coefficients are fitted again. That is Cholesky's factorisation of the monomials' Gram matrix,
// with the pivots chosen by their gain.
func (g *globalFit) chooseCubics(ctx context.Context, count int) ([][3]int, error) {
	all := g.regressors
	for i := range g.powers {
		for j := i; j < len(g.powers); j++ {
			for k := j; k < len(g.powers); k++ {
				all.cubics = append(all.cubics, [3]int{i, j, k})
			}
		}
	}
	terms, quadratic := all.count(), g.count()
	gram := kernel.NewMatrix(terms, terms)
	products := all.newGram()
	// Net of the monomials in the fit, each one's product with the residual and with itself.
	along, squares := make([]float64, terms), make([]float64, terms)
	for first, z := range g.slabs(all) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		products.Add(gram, z, z.Cols)
		addProducts(along, z, g.residual[first:])
	}
	for i := range squares {
		squares[i] = gram.Row(i)[i]
	}
	factor := kernel.NewMatrix(quadratic+count, terms)
	candidates := ascending(terms)[quadratic:]
	var chosen [][3]int
	for step := range quadratic + count {
		pivot := step
		if step >= quadratic {
			best := mostGainful(candidates, along, squares)
			pivot = candidates[best]
			candidates = slices.Delete(candidates, best, best+1)
			chosen = append(chosen, all.cubics[pivot-quadratic])
		}
		row := factor.Row(step)[:terms]
		for j := range row {
			row[j] = gram.Row(min(pivot, j))[max(pivot, j)]
		}
		for earlier := range step {
			kernel.AddScaled(row, -factor.Row(earlier)[pivot], factor.Row(earlier))
		}
		length := math.Sqrt(squares[pivot])
		floats.Scale(1/length, row)
		kernel.AddScaled(along, -along[pivot]/length, row)
		for j, v := range row {
			squares[j] -= v * v
		}
	}
	return chosen, nil
}

// mostGainful returns the position of the candidate that explains the most, or else of the first.
func mostGainful(candidates []int, along, squares []float64) (best int) {
	bestGain := 0.0
	for k, c := range candidates {
		gain := along[c] * along[c] / squares[c]
		if gain > bestGain {
			best, bestGain = k, gain
		}
	}
	return best
}
