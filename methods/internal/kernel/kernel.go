// Package kernel holds the few inner loops that decide the speed of the
// solvers, in assembly for AVX2, AVX-512 and NEON and in portable Go. The processor's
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

// columnsFrom returns the matrix without its first j columns.
func (m Matrix) columnsFrom(j int) Matrix { return Matrix{m.Rows, m.Cols - j, m.Stride, m.Data[j:]} }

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

// tileGo adds four rows of B at a time to two rows of C, so that the eight factors stay in registers.
func tileGo(c view, scale float64, a, b view, depth int) {
	for i := 0; i < TileRows; i += 2 {
		upper, lower := c.row(i), c.row(i+1)
		p := 0
		for ; p+4 <= depth; p += 4 {
			x0, x1, x2, x3 := a.four(i, p, scale)
			y0, y1, y2, y3 := a.four(i+1, p, scale)
			b0, b1, b2, b3 := b.row(p), b.row(p+1), b.row(p+2), b.row(p+3)
			for j := range TileCols {
				v0, v1, v2, v3 := b0[j], b1[j], b2[j], b3[j]
				upper[j] += x0*v0 + x1*v1 + x2*v2 + x3*v3
				lower[j] += y0*v0 + y1*v1 + y2*v2 + y3*v3
			}
		}
		for ; p < depth; p++ {
			x, y := scale*a.at(i, p), scale*a.at(i+1, p)
			for j, v := range b.row(p) {
				upper[j] += x * v
				lower[j] += y * v
			}
		}
	}
}

func (v view) at(i, p int) float64 { return v.data[i*v.down+p*v.across] }

// row returns a tile's width of row i, for a view that is not transposed.
func (v view) row(i int) *[TileCols]float64 { return (*[TileCols]float64)(v.data[i*v.down:]) }

// four returns the entries of row i from column p, scaled.
func (v view) four(i, p int, scale float64) (_, _, _, _ float64) {
	at, step := i*v.down+p*v.across, v.across
	return scale * v.data[at], scale * v.data[at+step], scale * v.data[at+2*step], scale * v.data[at+3*step]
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

// Batch is the number of points that [Distances] takes: one for each bit of its answer.
const Batch = 64

// Distances sets dst[j] to the squared distance from centre to point j, whose coordinate i is
// axes[i][j], and sets bit j of its answer if that is at most limit. No version fuses its
// multiplications, so all give the same bits and break ties between neighbours alike.
func Distances(dst *[Batch]float64, centre []float64, axes [][Batch]float64, limit float64) (within uint64) {
	_ = axes[len(centre)-1] // the assembly checks no bounds
	return distances(dst, centre, axes, limit)
}

func distancesGo(dst *[Batch]float64, centre []float64, axes [][Batch]float64, limit float64) (within uint64) {
	for j := 0; j < Batch; j += 4 {
		var s0, s1, s2, s3 float64
		for i, c := range centre {
			x := (*[4]float64)(axes[i][j:])
			s0 += float64((x[0] - c) * (x[0] - c))
			s1 += float64((x[1] - c) * (x[1] - c))
			s2 += float64((x[2] - c) * (x[2] - c))
			s3 += float64((x[3] - c) * (x[3] - c))
		}
		dst[j], dst[j+1], dst[j+2], dst[j+3] = s0, s1, s2, s3
	}
	for j, square := range dst {
		if square <= limit {
			within |= 1 << j
		}
	}
	return within
}

// Dot returns the sum of x[i] y[i]. If one of them comes from memory, it should be y.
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

// Multiply sets dst[i] to x[i] y[i].
func Multiply(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := multiplyHead(dst, x, y); i < len(dst); i++ {
		dst[i] = x[i] * y[i]
	}
}

// A level is a set of implementations.
type level string

const portable level = "go"

// chosen is the level in use. Only tests and benchmarks change it.
var chosen = levels()[0]
