package curves

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/bellmark/bellmark/methods/bellman/internal/layer"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A sweep solves one stage on all curves.
type sweep struct {
	standard
	stage  *period.Stage
	cross  cross
	budget *atomic.Int64

	frames  [][]node  // each curve's first nodes
	typical []float64 // each curve's slope
}

func (s *sweep) mesher(w *period.Worker, track int) *mesher {
	m := &mesher{standard: &s.standard, Worker: w, state: track / s.cross.points, budget: s.budget}
	m.at = make([]float64, len(w.Continuous))
	for i := range m.plans {
		m.plans[i] = make([]float64, w.PlanSize())
	}
	m.scan = s.stage.Future != nil && !s.stage.Future.Concave()
	s.cross.place(m.at, track%s.cross.points)
	return m
}

// recall hints at the choice that the last sweep made near a state, so that a narrow peak, once found, is not lost.
func (s *sweep) recall(m *mesher, track int, x float64) period.Lead {
	last, ok := s.stage.Future.(*sheaf)
	if !ok || !m.scan || m.PlanSize() == 0 || last.cross.points != s.cross.points {
		return period.Lead{}
	}
	c := &last.curves[track]
	near := &c.nodes[min(c.find(x, 0), len(c.nodes)-1)]
	if near.Plan == nil {
		return period.Lead{}
	}
	m.Extrapolate(m.plans[1], near.Plan, x-near.x)
	return period.Lead{Hints: m.plans[1:2]}
}

// solveFrame scans at each of these points, and takes from them the sizes that are not yet known.
func (s *sweep) solveFrame(ctx context.Context, x []float64) error {
	tracks := s.stage.States * s.cross.points
	if tracks*len(x) > maxNodes {
		return fmt.Errorf("%w: the value would need over %d nodes", period.ErrTooLarge, maxNodes)
	}
	all := make([]node, tracks*len(x))
	err := s.stage.Each(ctx, len(all), func(w *period.Worker, i int) error {
		m := s.mesher(w, i/len(x))
		all[i] = m.solve(x[i%len(x)], s.recall(m, i/len(x), x[i%len(x)]))
		return m.err
	})
	if err != nil {
		return err
	}
	s.frames = slices.Collect(slices.Chunk(all, len(x)))
	var values []float64
	for _, frame := range s.frames {
		var slopes []float64
		for _, n := range frame {
			if s.focus.mass(n.x, n.x) > s.loose {
				values = append(values, n.Value)
				slopes = append(slopes, n.Slope)
			}
		}
		s.typical = append(s.typical, layer.Typical(slopes))
	}
	s.value = cmp.Or(s.value, layer.Typical(values), 1)
	return nil
}

// trueExponents gives each tail the exponent of the best payoff alone, where its own is near that.
//
// A value that is a power has its payoff's exponent. Its own slopes give that only as well as it is
// fitted, and each sweep would then add to the error of the last.
func (s *sweep) trueExponents(ctx context.Context, curves []curve) error {
	const near = 0.05
	alone := *s.stage
	alone.Future = period.Zero{}
	alone.Visited = make([]bool, alone.States)
	return alone.Each(ctx, len(curves), func(w *period.Worker, track int) error {
		m := s.mesher(w, track)
		c := &curves[track]
		for i := range c.powers {
			p := &c.powers[i]
			if p.other == p.anchor {
				continue
			}
			anchor := m.solve(c.x[p.anchor], period.Lead{})
			other := m.solve(c.x[p.other], period.Lead{})
			exponent := c.exponent(p, anchor.Slope, other.Slope)
			alike := math.Abs(exponent-p.exponent) <= near*math.Abs(1-exponent)
			if alike && (exponent > 0 || p.exponent < leastSoftExponent) {
				p.exponent = exponent
			}
		}
		return m.err
	})
}

// fill returns each curve's nodes.
func (s *sweep) fill(ctx context.Context) ([][]node, error) {
	cells := len(s.frames[0]) - 1
	filled := make([][]node, len(s.frames)*cells)
	err := s.stage.Each(ctx, len(filled), func(w *period.Worker, i int) error {
		track := i / cells
		frame := s.frames[track][i%cells:]
		m := s.mesher(w, track)
		m.typical = s.typical[track]
		m.nodes = append(m.nodes, frame[0])
		m.fill(frame[0], frame[1], 0)
		filled[i] = m.nodes
		return m.err
	})
	if err != nil {
		return nil, err
	}
	var meshes [][]node
	for parts := range slices.Chunk(filled, cells) {
		// Each part ends with the first node of the next, which knows its own seam.
		for i := range parts[:cells-1] {
			parts[i] = parts[i][:len(parts[i])-1]
		}
		meshes = append(meshes, slices.Concat(parts...))
	}
	return meshes, nil
}
