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
	const maxDegree = 100 // scattered points tell no more degrees apart, and it fits in a byte
	known := map[monomial]bool{}
	for _, m := range monomials {
		known[m] = true
	}
	tried := map[monomial]bool{}
	add := func(m monomial) {
		if known[m] || tried[m] || slices.Max([]byte(m)) > maxDegree {
			return
		}
		tried[m] = true
		if m.supported(known) {
			found = append(found, m)
		}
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

// supported reports whether every monomial two degrees lower is known.
func (m monomial) supported(known map[monomial]bool) bool {
	for i := range len(m) {
		if m[i] == 0 {
			continue
		}
		lower := m.shifted(i, -1)
		for j := range i + 1 {
			if lower[j] > 0 && !known[lower.shifted(j, -1)] {
				return false
			}
		}
	}
	return true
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
	gains, residual, err := g.rate(ctx, candidates, sites, given)
	if err != nil {
		return nil, 0, err
	}
	order := ascending(len(candidates))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(gains[b], gains[a]) })
	var chosen []monomial
	for _, j := range order[:min(len(order), terms-g.Terms)] {
		chosen = append(chosen, candidates[j])
	}
	return chosen, residual, nil
}

// rate returns the length of the residual's projection on each candidate's column of the equations,
// and the residual's own length as a share of the costs'.
func (g *collocator) rate(
	ctx context.Context, candidates []monomial, sites []site, given [][]float64,
) (gains []float64, residual float64, err error) {
	all := newBasis(slices.Concat(g.monomials, candidates))
	// Each share of the points has its own sums, so that threads do not change the totals.
	const shares = 16
	along := rows(shares, len(candidates))   // column·residual
	squares := rows(shares, len(candidates)) // column·column
	misses := make([]float64, len(sites))
	costs := make([]float64, len(sites))
	err = parallel.For(ctx, shares, func() func(int) error {
		l := g.linearizer(all)
		row := make([]float64, len(all.place))
		return func(share int) error {
			for i := share; i < len(sites); i += shares {
				var control []float64
				if given != nil {
					control = given[i]
				}
				_, cost, err := l.equation(row, sites[i], control)
				if err != nil {
					return err
				}
				costs[i] = cost
				misses[i] = cost - kernel.Dot(g.coefficients, row)
				kernel.AddScaled(along[share], misses[i], row[g.Terms:])
				for j, v := range row[g.Terms:] {
					squares[share][j] += v * v
				}
			}
			return nil
		}
	})
	if err != nil {
		return nil, 0, err
	}
	for share := 1; share < shares; share++ {
		floats.Add(along[0], along[share])
		floats.Add(squares[0], squares[share])
	}
	gains = make([]float64, len(candidates))
	for j := range gains {
		gains[j] = math.Abs(along[0][j]) / math.Sqrt(squares[0][j])
	}
	return gains, floats.Norm(misses, 2) / cmp.Or(floats.Norm(costs, 2), 1), nil
}

// ascending returns 0, 1, ..., n-1.
func ascending(n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}
