//go:build arm64 && !purego

package kernel

import (
	"slices"
	"unsafe"
)

// Every arm64 processor that Go supports has NEON.
const neon level = "neon"

// levels lists the implementations that can run, best first.
func levels() []level { return []level{neon, portable} }

func tile(c view, scale float64, a, b view, depth int) {
	if chosen == portable {
		tileGo(c, scale, a, b, depth)
		return
	}
	for j := 0; j < TileCols; j += 12 {
		for i := 0; i < TileRows; i += 4 {
			corner := &c.data[i*c.down+j]
			tile4x12(corner, c.down, scale, &a.data[i*a.down], a.down, a.across, &b.data[j], b.down, depth)
		}
	}
}

func dots(dst *products, b *block, z Matrix, entries int) {
	if chosen == portable {
		dotsGo(dst, b, z, entries)
		return
	}
	dots4x6(&dst[0], &b.left[0], &b.right[0], &z.Data[0], z.Stride, entries)
}

func distances(dst *[Batch]float64, centre []float64, axes [][Batch]float64, limit float64) (within uint64) {
	if chosen == portable {
		return distancesGo(dst, centre, axes, limit)
	}
	return distancesNEON(&dst[0], &centre[0], len(centre), &axes[0][0], limit)
}

func addMoments(sums [][Lanes]float64, steps []step, x, factors []float64) {
	if chosen == portable {
		addMomentsGo(sums, steps, x, factors)
		return
	}
	addMomentsNEON(&sums[0][0], &steps[0], len(steps), &x[0], len(x), &factors[0])
}

func polynomial(dst []float64, steps []step, coefficients, factors []float64) {
	if chosen == portable {
		polynomialGo(dst, steps, coefficients, factors)
		return
	}
	polynomialNEON(&dst[0], &steps[0], len(steps), &coefficients[0], len(dst), &factors[0])
}

// The head functions do whole vectors, and return how many entries that was.

// head returns how many of n entries the assembly takes, which is eight at a time.
func head(n int) int {
	if chosen == portable {
		return 0
	}
	return n &^ 7
}

func combineHead(dst []float64, keep float64, weights, rows []float64, stride int) (done int) {
	done = head(len(dst))
	if done > 0 {
		combineNEON(&dst[0], done, keep, unsafe.SliceData(weights), len(weights), unsafe.SliceData(rows), stride)
	}
	return done
}

func dotHead(x, y []float64) (sum float64, done int) {
	done = head(len(x))
	if done == 0 {
		return 0, 0
	}
	return dotNEON(&x[0], &y[0], done), done
}

func rangeHead(x []float64, scale float64, y []float64) (least, most float64, done int) {
	first := x[0] + scale*y[0]
	done = head(len(x))
	if done == 0 {
		return first, first, 0
	}
	low := [2]float64{first, first}
	high := low
	rangeNEON(&x[0], scale, &y[0], done, &low, &high)
	return slices.Min(low[:]), slices.Max(high[:]), done
}

func multiplyHead(dst, x, y []float64) (done int) {
	done = head(len(dst))
	if done > 0 {
		multiplyNEON(&dst[0], &x[0], &y[0], done)
	}
	return done
}

//go:noescape
func tile4x12(c *float64, cDown int, scale float64, a *float64, aDown, aAcross int, b *float64, bDown, depth int)

//go:noescape
func dots4x6(dst *float64, left, right *int32, data *float64, stride, n int)

//go:noescape
func distancesNEON(dst, centre *float64, dim int, axes *float64, limit float64) uint64

//go:noescape
func combineNEON(dst *float64, n int, keep float64, weights *float64, count int, rows *float64, stride int)

//go:noescape
func dotNEON(x, y *float64, n int) float64

//go:noescape
func rangeNEON(x *float64, scale float64, y *float64, n int, least, most *[2]float64)

//go:noescape
func multiplyNEON(dst, x, y *float64, n int)

//go:noescape
func addMomentsNEON(sums *float64, steps *step, count int, x *float64, n int, factors *float64)

//go:noescape
func polynomialNEON(dst *float64, steps *step, count int, coefficients *float64, n int, factors *float64)
