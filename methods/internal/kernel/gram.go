package kernel

// Lanes is the number of entries in the widest vector. The rows of a Gram matrix's data are padded to it.
const Lanes = 8

// A block is the dot products of some rows of a matrix with some others.
type block struct {
	left  [blockLeft]int32
	right [blockRight]int32
}

// The products of a block fill the vector registers. That of left[i] and right[j] is number j*blockLeft + i.
const (
	blockLeft  = 4
	blockRight = 6
)

type products = [blockLeft * blockRight]float64

// A Gram forms Z Z' from as few blocks of dot products as it can. Where the rows of Z are monomials, many
// entries are the same moment: xy·zz is xz·yz. It holds scratch space, so each thread needs its own clone.
type Gram struct {
	size   int
	blocks []block
	source []int32 // of each entry of the upper triangle, by rows, among the blocks' products
	sums   []float64
}

// NewGram plans for the rows that left and right each list once. For i <= j, twin returns two rows with
// the same product as rows i and j. The work is least if the first rows of the pairs that it returns are
// near each other in left, and the second rows in right.
func NewGram(left, right []int, twin func(i, j int) (int, int)) *Gram {
	n := len(left)
	inLeft, inRight := make([]int, n), make([]int, n)
	for place := range n {
		inLeft[left[place]] = place
		inRight[right[place]] = place
	}
	across := Pad(n, blockRight) / blockRight
	numbers := make([]int, across*Pad(n, blockLeft)/blockLeft) // of the blocks in use, from 1
	g := &Gram{size: n, source: make([]int32, 0, n*(n+1)/2)}
	for i := range n {
		for j := i; j < n; j++ {
			a, b := twin(i, j)
			a, b = inLeft[a], inRight[b]
			number := &numbers[a/blockLeft*across+b/blockRight]
			if *number == 0 {
				g.blocks = append(g.blocks, newBlock(left[a-a%blockLeft:], right[b-b%blockRight:]))
				*number = len(g.blocks)
			}
			within := b%blockRight*blockLeft + a%blockLeft
			g.source = append(g.source, int32((*number-1)*len(products{})+within))
		}
	}
	return g.Clone()
}

// newBlock takes the first rows of each list, and repeats the last of one that is too short.
func newBlock(left, right []int) (b block) {
	for i := range b.left {
		b.left[i] = int32(left[min(i, len(left)-1)])
	}
	for j := range b.right {
		b.right[j] = int32(right[min(j, len(right)-1)])
	}
	return b
}

// Clone returns the same plan with scratch space of its own.
func (g *Gram) Clone() *Gram {
	return &Gram{g.size, g.blocks, g.source, make([]float64, len(g.blocks)*len(products{}))}
}

// Add adds the products of the first entries of z's rows to the upper triangle of dst.
// The entries from there up to a multiple of Lanes must be zero.
func (g *Gram) Add(dst, z Matrix, entries int) {
	entries = Pad(entries, Lanes)
	if entries == 0 {
		return
	}
	_ = z.Data[(g.size-1)*z.Stride+entries-1] // the assembly checks no bounds
	for k := range g.blocks {
		dots((*products)(g.sums[k*len(products{}):]), &g.blocks[k], z, entries)
	}
	source, sums := g.source, g.sums
	for i := range g.size {
		row := dst.Row(i)[i:g.size]
		for j, from := range source[:len(row)] {
			row[j] += sums[from]
		}
		source = source[len(row):]
	}
}

// dotsGo takes two rows by three at a time. More sums would not stay in registers.
func dotsGo(dst *products, b *block, z Matrix, entries int) {
	row := func(i int32) []float64 { return z.Data[int(i)*z.Stride:][:entries] }
	for j := 0; j < blockRight; j += 3 {
		x, y, w := row(b.right[j]), row(b.right[j+1]), row(b.right[j+2])
		for i := 0; i < blockLeft; i += 2 {
			sixDots(dst[j*blockLeft+i:], row(b.left[i]), row(b.left[i+1]), x, y, w)
		}
	}
}

// sixDots is a call of its own so that its loop has every register.
//
//go:noinline
func sixDots(dst, a, b, x, y, w []float64) {
	b, x, y, w = b[:len(a)], x[:len(a)], y[:len(a)], w[:len(a)]
	var ax, bx, ay, by, aw, bw float64
	for p := range a {
		ax += a[p] * x[p]
		bx += b[p] * x[p]
		ay += a[p] * y[p]
		by += b[p] * y[p]
		aw += a[p] * w[p]
		bw += b[p] * w[p]
	}
	dst[0], dst[1] = ax, bx
	dst[blockLeft], dst[blockLeft+1] = ay, by
	dst[2*blockLeft], dst[2*blockLeft+1] = aw, bw
}
