package paths

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// A draw is a shock, or the next value of a state with a transition matrix. One of its last three fields is set.
type draw struct {
	variable formula.Node
	values   []float64
	state    int // whose matrix the urns are the rows of, or noState for a shock's one urn

	urns         []urn
	odds         []int // the outputs that give each value's probability
	distribution *system.Distribution
}

const noState = -1

func (p *program) listDraws() {
	for i, state := range p.States {
		if state.Transition == nil {
			continue
		}
		d := draw{variable: state.Next.Node, values: state.Values, state: i}
		for _, row := range state.Transition {
			d.urns = append(d.urns, newUrn(row))
		}
		p.draws = append(p.draws, d)
	}
	for _, shock := range p.Shocks {
		d := draw{variable: shock.Variable, values: shock.Values, state: noState, distribution: shock.Distribution}
		fixed := p.constants(shock.Probabilities)
		if fixed != nil {
			d.urns = []urn{newUrn(fixed)}
		} else {
			for _, probability := range shock.Probabilities {
				d.odds = append(d.odds, p.output(probability.Node))
			}
		}
		p.draws = append(p.draws, d)
	}
}

// constants returns nil unless all of some formulas are numbers.
func (p *program) constants(formulas []system.Formula) []float64 {
	var values []float64
	for _, f := range formulas {
		value, constant := p.Graph.Value(f.Node)
		if !constant {
			return nil
		}
		values = append(values, value)
	}
	return values
}

// An urn draws from a list in constant time, by the aliases of Walker (1977): it picks a slot evenly, and then one
// of the slot's two outcomes.
type urn []slot

type slot struct {
	keep  float64 // the probability of the slot's own outcome
	alias int
}

func newUrn(probabilities []float64) urn {
	u := make(urn, len(probabilities))
	scale := float64(len(u)) / floats.Sum(probabilities)
	likeliest := floats.MaxIdx(probabilities)
	var short, long []int
	for i, probability := range probabilities {
		// A slot that rounding leaves short must not give an outcome that cannot occur.
		u[i] = slot{keep: scale * probability, alias: likeliest}
		if u[i].keep < 1 {
			short = append(short, i)
		} else {
			long = append(long, i)
		}
	}
	for len(short) > 0 && len(long) > 0 {
		taker, giver := short[0], long[0]
		short = short[1:]
		u[taker].alias = giver
		u[giver].keep -= 1 - u[taker].keep
		if u[giver].keep < 1 {
			short = append(short, giver)
			long = long[1:]
		}
	}
	return u
}

// pick takes a uniform number in [0, 1).
func (u urn) pick(uniform float64) int {
	scaled := uniform * float64(len(u))
	i := min(int(scaled), len(u)-1)
	alias := u[i].alias
	if scaled-float64(i) >= u[i].keep {
		i = alias
	}
	return i
}

// A stream is one path's random numbers.
type stream struct{ rand.PCG }

func (s *stream) seed(seed uint64, path int) {
	// Nearby seeds would start the generator in nearby states.
	mixed := scramble(seed)
	s.Seed(mixed, scramble(mixed+uint64(path)))
}

// scramble is the output function of SplitMix64 (Steele, Lea and Flood 2014).
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func (s *stream) uniform() float64 { return float64(int64(s.Uint64()>>11)) / (1 << 53) }

func (s *stream) normal() float64 { return rand.New(s).NormFloat64() }

func (s *stream) from(d *system.Distribution) float64 {
	switch d.Kind {
	case system.Normal:
		return d.A + d.B*s.normal()
	case system.Lognormal:
		return math.Exp(d.A + d.B*s.normal())
	case system.Uniform:
		return d.A + (d.B-d.A)*s.uniform()
	}
	return distuv.Beta{Alpha: d.A, Beta: d.B, Src: s}.Rand()
}

// drawAll sets every shock in the frame, which must have run with the controls.
func (b *bundle) drawAll() {
	for i := range b.draws {
		d := &b.draws[i]
		drawn := b.scratch
		switch {
		case d.distribution != nil:
			for lane := range drawn {
				drawn[lane] = b.streams[lane].from(d.distribution)
			}
		case d.odds != nil:
			b.drawByOdds(d, drawn)
		case d.state == noState:
			for lane := range drawn {
				drawn[lane] = d.values[d.urns[0].pick(b.streams[lane].uniform())]
			}
		default:
			positions := b.positions[d.state]
			for lane, position := range positions {
				positions[lane] = d.urns[position].pick(b.streams[lane].uniform())
				drawn[lane] = d.values[positions[lane]]
			}
		}
		b.frame.SetLanes(d.variable, drawn)
	}
}

func (b *bundle) drawByOdds(d *draw, drawn []float64) {
	left := b.spare // of each lane's uniform number
	for lane := range left {
		left[lane] = b.streams[lane].uniform()
	}
	for j, output := range d.odds {
		for lane, probability := range b.frame.Lanes(output) {
			if left[lane] >= 0 && probability > 0 {
				drawn[lane] = d.values[j]
				left[lane] -= probability
			}
		}
	}
}
