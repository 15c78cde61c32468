package hjb

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/kernel"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// successors returns the new monomials whose every monomial two degrees lower is among
// these. Fewer gaps would stall on a symmetric function, whose odd terms are all zero; more
// would offer so many that some explain the residual by chance.
func successors(monomials []monomial) (found []monomial) {
	const maxDegree = 100
	known, tried := map[monomial]bool{}, map[monomial]bool{}
	for _, m := range monomials {
		known[m] = true
	}
	add := func(m monomial) {
		if known[m] || tried[m] || slices.Max([]byte(m)) > maxDegree {
			return
		}
		tried[m] = true
		for i := range len(m) {
			for j := 0; j <= i && m[i] > 0; j++ {
				if lower := m.shifted(i, -1); lower[j] > 0 && !known[lower.shifted(j, -1)] {
					return
				}
			}
		}
		found = append(found, m)
	}
	for _, m := range monomials {
		for i := range len(m) {
			add(m.shifted(i, 1))
			for j := range i + 1 {
				add(m.shifted(i, 1).shifted(j, 1))
			}
		}
	}
	return found
}

// quadratics returns the monomials of degree at most two.
func quadratics(d int) []monomial {
	constant := []monomial{monomial(make([]byte, d))}
	return append(constant, successors(constant)...)
}

// choose returns the terms to add to reach this many: those that would each take the most
// from the residual, at the points of the larger basis. It also returns that residual.
// Controls that are given, one for each of those points, replace the polynomial's.
func (g *collocator) choose(ctx context.Context, terms int, given [][]float64) ([]monomial, float64, error) {
	sites, err := g.sites(ctx, terms)
	if err != nil {
		return nil, 0, err
	}
	candidates := successors(g.monomials)
	all := newBasis(slices.Concat(g.monomials, candidates))
	// Each share of the points has its own sums, so that threads do not change the totals.
	const shares = 16
	along, size := rows(shares, len(candidates)), rows(shares, len(candidates))
	misses, costs := make([]float64, len(sites)), make([]float64, len(sites))
	err = parallel.For(ctx, shares, func() func(int) error {
		l, row := g.linearizer(all), make([]float64, len(all.place))
		return func(share int) (err error) {
			for i := share; i < len(sites) && err == nil; i += shares {
				var control []float64
				if given != nil {
					control = given[i]
				}
				_, costs[i], err = l.equation(row, sites[i], control)
				misses[i] = costs[i] - kernel.Dot(g.coefficients, row)
				kernel.AddScaled(along[share], misses[i], row[g.Terms:])
				for j, v := range row[g.Terms:] {
					size[share][j] += v * v
				}
			}
			return err
		}
	})
	for share := 1; share < shares; share++ {
		floats.Add(along[0], along[share])
		floats.Add(size[0], size[share])
	}
	order := make([]int, len(candidates))
	for j := range order {
		order[j], along[0][j] = j, math.Abs(along[0][j])/math.Sqrt(size[0][j])
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(along[0][b], along[0][a]) })
	var chosen []monomial
	for _, j := range order[:min(len(order), terms-g.Terms)] {
		chosen = append(chosen, candidates[j])
	}
	return chosen, floats.Norm(misses, 2) / cmp.Or(floats.Norm(costs, 2), 1), err
}
