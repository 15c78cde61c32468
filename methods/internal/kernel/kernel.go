// Package kernel holds the few inner loops that decide the speed of the
// solvers, in assembly for AVX2 and AVX-512 and in portable Go. The processor's
// features choose among them at run time; the build tag purego leaves only Go.
//
// gonum's routines are built on vector updates, which load more than they
// compute. These hold a tile of the result in registers.
package kernel

import "github.com/bellmark/bellmark/methods/internal/memory"

// The size of a tile. Matrices are padded to whole tiles.
const (
	TileRows = 8
	TileCols = 24
)

// Pad rounds n up to a multiple of tile.
func Pad(n, tile int) int { return (n + tile - 1) / tile * tile }

// A Matrix is stored by rows.
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// NewMatrix returns a zero matrix of at least this size, in whole tiles.
func NewMatrix(rows, cols int) Matrix {
	rows, cols = Pad(rows, TileRows), Pad(cols, TileCols)
	return Matrix{rows, cols, cols, memory.Large[float64](rows * cols)}
}

// Row returns row i.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Stride : i*m.Stride+m.Cols] }

// A view reads a matrix or its transpose: entry (i, p) is data[i*down + p*across].
type view struct {
	data         []float64
	down, across int
}

func (m Matrix) from(i, j int) view { return view{m.Data[i*m.Stride+j:], m.Stride, 1} }

func (v view) transposed() view { return view{v.data, v.across, v.down} }

// addProduct adds scale A B to one tile of C, where A has depth columns.
func addProduct(c view, scale float64, a, b view, depth int) {
	if depth == 0 {
		return
	}
	// The assembly checks no bounds.
	_ = c.data[(TileRows-1)*c.down+TileCols-1]
	_ = a.data[(TileRows-1)*a.down+(depth-1)*a.across]
	_ = b.data[(depth-1)*b.down+TileCols-1]
	tile(c, scale, a, b, depth)
}

// tileGo takes two rows and four columns at a time. Their sums are separate variables
// because the compiler keeps no array in registers.
func tileGo(c view, scale float64, a, b view, depth int) {
	for i := 0; i < TileRows; i += 2 {
		for j := 0; j < TileCols; j += 4 {
			var s0, s1, s2, s3 float64 // for row i
			var t0, t1, t2, t3 float64 // for row i + 1
			inA := i * a.down
			inB := j
			for range depth {
				x, y := a.data[inA], a.data[inA+a.down]
				r := b.data[inB : inB+4 : inB+4]
				s0 += x * r[0]
				s1 += x * r[1]
				s2 += x * r[2]
				s3 += x * r[3]
				t0 += y * r[0]
				t1 += y * r[1]
				t2 += y * r[2]
				t3 += y * r[3]
				inA += a.across
				inB += b.down
			}
			addFour(c.data[i*c.down+j:][:4], scale, s0, s1, s2, s3)
			addFour(c.data[(i+1)*c.down+j:][:4], scale, t0, t1, t2, t3)
		}
	}
}

func addFour(dst []float64, scale, v0, v1, v2, v3 float64) {
	dst[0] += scale * v0
	dst[1] += scale * v1
	dst[2] += scale * v2
	dst[3] += scale * v3
}

// Combine sets dst to keep dst plus the sum of weights[p] rows[p*stride:], over
// len(dst) entries. A keep of zero ignores what dst held.
func Combine(dst []float64, keep float64, weights, rows []float64, stride int) {
	if keep == 0 {
		clear(dst)
	}
	if len(weights) > 0 && len(dst) > 0 {
		_ = rows[(len(weights)-1)*stride+len(dst)-1] // the assembly checks no bounds
	}
	done := combineHead(dst, keep, weights, rows, stride)
	if done < len(dst) {
		combineGo(dst[done:], keep, weights, rows[min(done, len(rows)):], stride)
	}
}

// AddScaled adds scale x to dst.
func AddScaled(dst []float64, scale float64, x []float64) { Combine(dst, 1, []float64{scale}, x, 0) }

func combineGo(dst []float64, keep float64, weights, rows []float64, stride int) {
	for j := range dst {
		dst[j] *= keep
	}
	for p, w := range weights {
		for j, v := range rows[p*stride:][:len(dst)] {
			dst[j] += w * v
		}
	}
}

// Distances sets dst[j] to the squared distance from centre to point j, whose
// coordinate i is axes[i*stride+j]. No version fuses its multiplications, so all
// give the same bits and break ties between neighbours alike.
func Distances(dst, centre, axes []float64, stride int) {
	if len(dst) == 0 {
		return
	}
	_ = axes[(len(centre)-1)*stride+len(dst)-1] // the assembly checks no bounds
	done := distancesHead(dst, centre, axes, stride)
	distancesGo(dst[done:], centre, axes[done:], stride)
}

func distancesGo(dst, centre, axes []float64, stride int) {
	clear(dst)
	for i, c := range centre {
		for j, x := range axes[i*stride:][:len(dst)] {
			dst[j] += float64((x - c) * (x - c))
		}
	}
}

// Dot returns the sum of x[i] y[i].
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	sum, done := dotHead(x, y)
	for i := done; i < len(x); i++ {
		sum += x[i] * y[i]
	}
	return sum
}

// Range returns the least and greatest of x + scale y, for finite values, at least
// one. It is several times faster than gonum's norms, which must mind NaN.
func Range(x []float64, scale float64, y []float64) (least, most float64) {
	y = y[:len(x)]
	least, most, done := rangeHead(x, scale, y)
	for i := done; i < len(x); i++ {
		v := x[i] + scale*y[i]
		if v < least {
			least = v
		} else if v > most {
			most = v
		}
	}
	return least, most
}

// Products writes x[i] y[j] for each j <= i, and returns the rest of dst.
func Products(dst, x, y []float64) []float64 {
	done := productsHead(dst[:len(x)*(len(x)+1)/2], x, y[:len(x)])
	dst = dst[done*(done+1)/2:]
	for i := done; i < len(x); i++ {
		for j, v := range y[:i+1] {
			dst[j] = x[i] * v
		}
		dst = dst[i+1:]
	}
	return dst
}

// A level is a set of implementations.
type level string

const portable level = "go"

// chosen is the level in use. Only tests and benchmarks change it.
var chosen = levels()[0]
