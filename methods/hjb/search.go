package hjb

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// powerRange returns the range in which powers are sought. A plain power of zero would be a
// constant, and a high one is flat over most of the box.
func (r Regression) powerRange() (least, most float64) {
	if r.BoxCox {
		return -8, 8
	}
	return 0.05, 8
}

// A globalFit is one unweighted regression of all grid values on the quadratic
// monomials. The search for better regressors minimises its residual.
type globalFit struct {
	regressors
	w                      [][]float64
	span                   linalg.Span
	coefficients, residual []float64
}

// newGlobalFit returns nil if the monomials are collinear on the points.
func newGlobalFit(r regressors, points [][]float64, values []float64) *globalFit {
	r.cubics = nil
	g := &globalFit{regressors: r, w: r.coordinates(points), residual: slices.Clone(values)}
	columns := rows(r.count(), len(points))
	monomials := make([]float64, r.count())
	for n, w := range g.w {
		r.fill(monomials, w, 1)
		for k, z := range monomials {
			columns[k][n] = z
		}
	}
	for _, column := range columns {
		if g.span.Add(column) == nil {
			return nil
		}
	}
	g.coefficients = g.span.Regress(g.residual)
	return g
}

// searchPowers lowers the residual by Gauss-Newton steps with halving, until a
// step moves no power by more than the tolerance.
func (g *globalFit) searchPowers(
	ctx context.Context, points [][]float64, values []float64, r Regression,
) (*globalFit, error) {
	const maxSteps = 20 // the next repetition carries on from where this one stops
	minPower, maxPower := r.powerRange()
	for range maxSteps {
		step := g.powerStep(points, minPower, maxPower)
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
			next := newGlobalFit(trial, points, values)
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
func (g *globalFit) powerStep(points [][]float64, minPower, maxPower float64) []float64 {
	d := len(g.powers)
	var jacobian linalg.Span
	var moving []int
	for i, power := range g.powers {
		column := make([]float64, len(points))
		for n, w := range g.w {
			// The fit's slope in w[i]. The square's term is counted here and again in the sum.
			slope := g.coefficients[1+i] + g.coefficients[productColumn(d, i, i)]*w[i]
			for j := range w {
				slope += g.coefficients[productColumn(d, i, j)] * w[j]
			}
			column[n] = slope * g.powerSlope(i, points[n][i])
		}
		g.span.Remove(column)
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

// chooseCubics adds, one at a time, the cubic monomial that most lowers the
// residual once all coefficients are fitted again.
func (g *globalFit) chooseCubics(ctx context.Context, count int) ([][3]int, error) {
	type candidate struct {
		axes   [3]int
		column []float64 // net of the monomials already in the fit
	}
	var candidates []candidate
	for i := range g.powers {
		for j := i; j < len(g.powers); j++ {
			for k := j; k < len(g.powers); k++ {
				candidates = append(candidates, candidate{[3]int{i, j, k}, make([]float64, len(g.w))})
			}
		}
	}
	err := parallel.For(ctx, len(candidates), func() func(int) error {
		return func(k int) error {
			c := candidates[k]
			for n, w := range g.w {
				c.column[n] = w[c.axes[0]] * w[c.axes[1]] * w[c.axes[2]]
			}
			g.span.Remove(c.column)
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	var chosen [][3]int
	for range count {
		best, bestGain := 0, 0.0
		for k, c := range candidates {
			along := kernel.Dot(c.column, g.residual)
			gain := along * along / kernel.Dot(c.column, c.column)
			if gain > bestGain {
				best, bestGain = k, gain
			}
		}
		winner := candidates[best]
		chosen = append(chosen, winner.axes)
		candidates = slices.Delete(candidates, best, best+1)
		// With the winner taken out of the other columns, the residual need not be updated.
		size := kernel.Dot(winner.column, winner.column)
		for _, c := range candidates {
			kernel.AddScaled(c.column, -kernel.Dot(winner.column, c.column)/size, winner.column)
		}
	}
	return chosen, nil
}
