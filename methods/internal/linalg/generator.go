package linalg

import (
	"context"
	"errors"

	"github.com/bellmark/bellmark/methods/internal/kernel"
)

// A Generator holds the equations of a discounted Markov chain whose jumps lie near the diagonal:
//
//	discount[i] v[i] = flow[i] + sum over j of rate[i][j] (v[j] - v[i]).
//
// It is solved without a subtraction, as by Grassmann, Taksar and Heyman (1985), so each value keeps its
// digits however far the rates exceed the discounts.
type Generator struct {
	Discounts []float64
	rates     Band
}

// NewGenerator returns a chain with no jumps, whose jumps may span width states.
func NewGenerator(size, width int) *Generator {
	return &Generator{make([]float64, size), *NewBand(size, width)}
}

// Add adds a rate of jumping from one state to another. Threads may do so at once from different states.
func (g *Generator) Add(from, to int, rate float64) { g.rates.Add(from, to, rate) }

// ErrUndiscounted is the error for a chain whose discounts, where some are not above 0, leave a sum that diverges.
var ErrUndiscounted = errors.New("linalg: the chain is not discounted")

// Solve overwrites the flows with the values. It leaves no jumps, and spoils the discounts.
func (g *Generator) Solve(ctx context.Context, x []float64) error {
	const checkEvery = 256 // states, between looks at the context
	b := &g.rates
	defer clear(b.data)
	// rightOf returns the entries of row i that lie in row k's band, right of k.
	rightOf := func(i, k int) []float64 {
		return b.data[b.index(i, k)+1 : b.index(i, min(k+b.width, b.size-1))+1]
	}
	for k := range b.size {
		if k%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		onward := rightOf(k, k)
		leaving := g.Discounts[k]
		for _, rate := range onward {
			leaving += rate
		}
		if leaving <= 0 {
			return ErrUndiscounted
		}
		b.data[b.index(k, k)] = leaving // in place of the jumps from k to itself, which change nothing
		for i := k + 1; i <= k+len(onward); i++ {
			share := b.data[b.index(i, k)] / leaving
			if share != 0 {
				kernel.AddScaled(rightOf(i, k), share, onward)
				g.Discounts[i] += share * g.Discounts[k]
				x[i] += share * x[k]
			}
		}
	}
	for k := b.size - 1; k >= 0; k-- {
		onward := rightOf(k, k)
		x[k] = (x[k] + kernel.Dot(onward, x[k+1:k+1+len(onward)])) / b.data[b.index(k, k)]
	}
	return nil
}
