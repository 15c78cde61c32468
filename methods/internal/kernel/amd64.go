//go:build amd64 && !purego

package kernel

import (
	"slices"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Both add in the same order, so they give the same bits.
const (
	avx2   level = "avx2"
	avx512 level = "avx512"
)

// levels lists the implementations that can run, best first.
func levels() []level {
	switch x86 := cpu.X86; {
	case !x86.HasAVX2 || !x86.HasFMA:
		return []level{portable}
	case x86.HasAVX512F:
		return []level{avx512, avx2, portable}
	}
	return []level{avx2, portable}
}

func tile(c view, scale float64, a, b view, depth int) {
	switch chosen {
	case avx512:
		tile8x24(&c.data[0], c.down, scale, &a.data[0], a.down, a.across, &b.data[0], b.down, depth)
	case avx2:
		for j := 0; j < TileCols; j += 12 {
			for i := 0; i < TileRows; i += 4 {
				corner := &c.data[i*c.down+j]
				tile4x12(corner, c.down, scale, &a.data[i*a.down], a.down, a.across, &b.data[j], b.down, depth)
			}
		}
	default:
		tileGo(c, scale, a, b, depth)
	}
}

func dots(dst *products, b *block, z Matrix, entries int) {
	switch chosen {
	case avx512:
		dots4x6(&dst[0], &b.left[0], &b.right[0], &z.Data[0], z.Stride, entries)
	case avx2:
		clear(dst[:])
		for j := 0; j < blockRight; j += 3 {
			for lane := 0; lane < Lanes; lane += 4 {
				addDots4x3(&dst[j*blockLeft], &b.left[0], &b.right[j], &z.Data[lane], z.Stride, entries)
			}
		}
	default:
		dotsGo(dst, b, z, entries)
	}
}

func distances(dst *[Batch]float64, centre []float64, axes [][Batch]float64, limit float64) (within uint64) {
	switch chosen {
	case avx512:
		return distancesAVX512(&dst[0], &centre[0], len(centre), &axes[0][0], limit)
	case avx2:
		return distancesAVX2(&dst[0], &centre[0], len(centre), &axes[0][0], limit)
	}
	return distancesGo(dst, centre, axes, limit)
}

// The head functions do whole vectors, and return how many entries that was.
// Each rounds the length down to what one turn of its loop takes: n &^ 7 is a multiple of 8.

func combineHead(dst []float64, keep float64, weights, rows []float64, stride int) (done int) {
	done = len(dst) &^ 3
	if chosen == portable || done == 0 {
		return 0
	}
	combineAVX2(&dst[0], done, keep, unsafe.SliceData(weights), len(weights), unsafe.SliceData(rows), stride)
	return done
}

func dotHead(x, y []float64) (sum float64, done int) {
	done = len(x) &^ 3
	if chosen == portable || done == 0 {
		return 0, 0
	}
	return dotAVX2(&x[0], &y[0], done), done
}

func rangeHead(x []float64, scale float64, y []float64) (least, most float64, done int) {
	first := x[0] + scale*y[0]
	done = len(x) &^ 7
	if chosen == portable || done == 0 {
		return first, first, 0
	}
	low := [4]float64{first, first, first, first}
	high := low
	rangeAVX2(&x[0], scale, &y[0], done, &low, &high)
	return slices.Min(low[:]), slices.Max(high[:]), done
}

func multiplyHead(dst, x, y []float64) (done int) {
	done = len(dst) &^ 7
	if chosen == portable || done == 0 {
		return 0
	}
	multiplyAVX2(&dst[0], &x[0], &y[0], done)
	return done
}

func addMoments(sums [][Lanes]float64, steps []step, x, factors []float64) {
	switch chosen {
	case avx512:
		addMomentsAVX512(&sums[0][0], &steps[0], len(steps), &x[0], len(x), &factors[0])
	case avx2:
		addMomentsAVX2(&sums[0][0], &steps[0], len(steps), &x[0], len(x), &factors[0])
	default:
		addMomentsGo(sums, steps, x, factors)
	}
}

func polynomial(dst []float64, steps []step, coefficients, factors []float64) {
	switch chosen {
	case avx512:
		polynomialAVX512(&dst[0], &steps[0], len(steps), &coefficients[0], len(dst), &factors[0])
	case avx2:
		polynomialAVX2(&dst[0], &steps[0], len(steps), &coefficients[0], len(dst), &factors[0])
	default:
		polynomialGo(dst, steps, coefficients, factors)
	}
}

func offsetsHead(dst Matrix, points []float64, index []int32, centre []float64) (axes, done int) {
	axes, done = len(centre)&^1, len(index)&^3
	if chosen == portable || axes == 0 || done == 0 {
		return 0, 0
	}
	offsetsAVX2(&dst.Data[0], dst.Stride, &points[0], len(centre), &index[0], done, &centre[0])
	return axes, done
}

func gather(weights []float64, index []int32, x []float64) float64 {
	if chosen == portable {
		return gatherGo(weights, index, x)
	}
	return gatherAVX2(unsafe.SliceData(weights), unsafe.SliceData(index), len(index), unsafe.SliceData(x))
}

func substituteHead(x, scale []float64, t Triangle, first, step int) (done bool) {
	if chosen != portable {
		index, weights := unsafe.SliceData(t.Index), unsafe.SliceData(t.Weights)
		substituteAVX2(&x[0], &scale[0], len(x), first, step, &t.Starts[0], index, weights)
	}
	return chosen != portable
}

func contestHead(c *Contest, groups []int32) (done bool) {
	if chosen != portable {
		contestAVX2(c, &groups[0], &groups[len(groups)-Lookahead])
	}
	return chosen != portable
}

func chosenRowsHead(dst []float64, rows []int32, offset []float64, scale float64, m Sparse, x []float64) (done bool) {
	if chosen != portable {
		chosenRowsAVX2(&dst[0], &offset[0], &rows[0], len(rows), scale, &m.Starts[0], &m.Index[0], &m.Weights[0], &x[0])
	}
	return chosen != portable
}

func sparseRowsHead(dst, offset []float64, scale float64, m Sparse, x []float64) (done bool) {
	if chosen != portable {
		sparseRowsAVX2(&dst[0], &offset[0], len(dst), scale, &m.Starts[0], &m.Index[0], &m.Weights[0], &x[0])
	}
	return chosen != portable
}

//go:noescape
func gatherAVX2(weights *float64, index *int32, n int, x *float64) float64

//go:noescape
func sparseRowsAVX2(dst, offset *float64, rows int, scale float64, starts, index *int32, weights, x *float64)

//go:noescape
func tile8x24(c *float64, cDown int, scale float64, a *float64, aDown, aAcross int, b *float64, bDown, depth int)

//go:noescape
func tile4x12(c *float64, cDown int, scale float64, a *float64, aDown, aAcross int, b *float64, bDown, depth int)

//go:noescape
func combineAVX2(dst *float64, n int, keep float64, weights *float64, count int, rows *float64, stride int)

//go:noescape
func dots4x6(dst *float64, left, right *int32, data *float64, stride, n int)

//go:noescape
func addDots4x3(dst *float64, left, right *int32, data *float64, stride, n int)

//go:noescape
func distancesAVX512(dst, centre *float64, dim int, axes *float64, limit float64) uint64

//go:noescape
func distancesAVX2(dst, centre *float64, dim int, axes *float64, limit float64) uint64

//go:noescape
func dotAVX2(x, y *float64, n int) float64

//go:noescape
func rangeAVX2(x *float64, scale float64, y *float64, n int, least, most *[4]float64)

//go:noescape
func multiplyAVX2(dst, x, y *float64, n int)

//go:noescape
func chosenRowsAVX2(dst, offset *float64, rows *int32, n int, scale float64, starts, index *int32, weights, x *float64)

//go:noescape
func substituteAVX2(x, scale *float64, rows, first, step int, starts, index *int32, weights *float32)

//go:noescape
func contestAVX2(c *Contest, first, end *int32)

//go:noescape
func addMomentsAVX2(sums *float64, steps *step, count int, x *float64, n int, factors *float64)

//go:noescape
func polynomialAVX2(dst *float64, steps *step, count int, coefficients *float64, n int, factors *float64)

//go:noescape
func addMomentsAVX512(sums *float64, steps *step, count int, x *float64, n int, factors *float64)

//go:noescape
func polynomialAVX512(dst *float64, steps *step, count int, coefficients *float64, n int, factors *float64)

//go:noescape
func offsetsAVX2(dst *float64, stride int, points *float64, dim int, index *int32, n int, centre *float64)
