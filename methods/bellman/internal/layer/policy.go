package layer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/bellman/internal/period"
	"github.com/bellmark/bellmark/methods/internal/linalg"
	"github.com/bellmark/bellmark/methods/internal/parallel"
)

// A Policy is the decisions of a sweep, held for ever. The sweep took V to TV. The policy's own value
// is TV + δ, where δ = b + P δ, the matrix P discounts and takes expectations, and b = P (TV - V).
type Policy struct {
	layer        Layer
	blocks       []block
	work         int // entries in all
	b            []float64
	coefficients []float64
	// sizes scale the unknowns, which may span many orders of magnitude.
	sizes []float64
}

// maxEntries bounds the memory of a policy's matrix, to about a gigabyte.
const maxEntries = 80_000_000

// NewPolicy takes the layer that a sweep of a stage gave.
func NewPolicy(ctx context.Context, stage *period.Stage, l Layer) (*Policy, error) {
	const nodesPerBlock = 256
	data := l.Data()
	p := &Policy{layer: l, b: make([]float64, len(data)), coefficients: make([]float64, len(data))}
	p.blocks = make([]block, (l.Nodes()+nodesPerBlock-1)/nodesPerBlock)
	var entries atomic.Int64
	spare := make(chan *[2]*Row, runtime.GOMAXPROCS(0))
	err := stage.Each(ctx, len(p.blocks), func(w *period.Worker, k int) error {
		var scratch *[2]*Row
		select {
		case scratch = <-spare:
		default:
			scratch = &[2]*Row{newRow(len(data)), newRow(len(data))}
		}
		defer func() { spare <- scratch }()
		first := k * nodesPerBlock
		p.fill(w, &p.blocks[k], scratch, first, min(first+nodesPerBlock, l.Nodes()))
		if entries.Add(int64(len(p.blocks[k].entries))) > maxEntries {
			return fmt.Errorf("%w: the policy's matrix would have over %d entries", period.ErrTooLarge, maxEntries)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	p.work = int(entries.Load())
	onNew := make([]float64, len(data))
	p.apply(onNew, data)
	for i, onOld := range p.b {
		p.b[i] = onNew[i] - onOld
		if !(math.Abs(p.b[i]) < math.Inf(1)) {
			p.b[i] = 0
		}
	}
	p.measure(data)
	return p, nil
}

// fill makes the rows of some nodes, and puts P V in b.
func (p *Policy) fill(w *period.Worker, b *block, rows *[2]*Row, first, end int) {
	order := p.layer.Order()
	basis := p.layer.NewBasis()
	at := make([]float64, len(w.Continuous))
	b.first = first * order
	for i := first; i < end; i++ {
		state, d := p.layer.Node(i, at)
		onOld := p.b[i*order : (i+1)*order]
		if math.Abs(d.Slope) < math.Inf(1) {
			w.Arrivals(state, at, d, func(a *period.Arrival) {
				if !basis.Spread(rows[0], a.State, a.At, a.Weight, nil) {
					return
				}
				onOld[0] += a.Weight * a.Value
				if order > 1 {
					basis.Spread(rows[1], a.State, a.At, a.Tilt, a.Stretch)
					onOld[1] += a.Tilt*a.Value + floats.Dot(a.Stretch, a.Slope)
				}
			})
		}
		for _, row := range rows[:order] {
			b.take(row)
		}
	}
}

func (p *Policy) measure(data []float64) {
	order := p.layer.Order()
	p.sizes = make([]float64, len(data))
	for kind := range order {
		var column []float64
		for i := kind; i < len(data); i += order {
			column = append(column, data[i])
		}
		typical := cmp.Or(Typical(column), 1)
		for i := kind; i < len(data); i += order {
			p.sizes[i] = math.Abs(data[i]) + typical
		}
	}
}

// apply writes P x.
func (p *Policy) apply(dst, x []float64) {
	p.layer.Coefficients(p.coefficients, x)
	parallel.Ranges(len(p.blocks), p.work, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			p.blocks[k].apply(dst, p.coefficients)
		}
	})
}

// norm is the largest change of a value, by the gauges.
func (p *Policy) norm(change []float64) float64 {
	largest := 0.0
	for i := range p.layer.Nodes() {
		largest = max(largest, p.layer.Gauge(i)*math.Abs(change[i*p.layer.Order()]))
	}
	return largest
}

func (p *Policy) moved(delta []float64) Layer {
	floats.Add(delta, p.layer.Data())
	return p.layer.With(delta)
}

// Follow returns the value of following the policy for some more periods. Unlike [Policy.Solve] it
// means something for any policy. It reports whether the later periods were seen to matter less.
func (p *Policy) Follow(ctx context.Context, periods int) (l Layer, shrinks bool, err error) {
	// Growth past this is no help to the next sweep, and would soon overflow.
	const runaway = 1e30
	delta := slices.Clone(p.b)
	term := slices.Clone(p.b)
	next := make([]float64, len(term))
	first := p.norm(term)
	halfWay := first
	for step := 1; step < periods && p.norm(term) <= runaway*first; step++ {
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}
		p.apply(next, term)
		term, next = next, term
		floats.Add(delta, term)
		if step == periods/2 {
			halfWay = p.norm(term)
		}
	}
	// A constant term, as at a discount of 1, must not pass by rounding.
	const clearly = 1 - 1e-10
	return p.moved(delta), p.norm(term) <= clearly*halfWay, nil
}

// Solve returns the policy's own value, with δ found to a relative tolerance. It reports whether that was reached.
func (p *Policy) Solve(ctx context.Context, gmres *linalg.GMRES, tolerance float64) (l Layer, reached bool, err error) {
	// The basis may take this many numbers, about 200 MB.
	const room, restarts = 25_000_000, 12
	n := len(p.b)
	unscaled := make([]float64, n)
	operator := func(dst, x []float64) {
		p.apply(dst, floats.MulTo(unscaled, x, p.sizes))
		floats.Div(dst, p.sizes)
		floats.SubTo(dst, x, dst)
	}
	b := floats.DivTo(make([]float64, n), p.b, p.sizes)
	delta := make([]float64, n)
	gmres.Tolerance = tolerance
	for restart := 0; restart < restarts && !reached; restart++ {
		// Short cycles are cheaper, and long ones do not stall.
		gmres.MaxSteps = max(10, min(n, room/n, 40<<restart))
		_, reached, err = gmres.Solve(ctx, operator, b, delta)
		if err != nil {
			return nil, false, err
		}
	}
	floats.Mul(delta, p.sizes)
	if !(floats.Norm(delta, 1) < math.Inf(1)) {
		return p.layer, false, nil
	}
	return p.moved(delta), reached, nil
}
