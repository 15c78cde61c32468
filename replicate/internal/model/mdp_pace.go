package model

import (
	"fmt"
	"math"

	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// maxSweeps is where a solve of a table gives up.
const maxSweeps = 1_000_000

// A pace watches a bound fall, and tells when it will never get there. It counts work and not
// time, so that a solve ends in the same way on every machine.
type pace struct {
	states  float64
	work    float64 // of a sweep, in transitions; zero for a solver that jumps to its answer
	sweeps  int     // at the last look
	bound   float64 // likewise
	verdict string  // why the solve is hopeless, once it is
}

func newPace(method solver.Table, states, transitions int) *pace {
	// A state's own cost, in transitions.
	const stateWork = 4
	p := &pace{states: float64(states)}
	if !method.Jumps {
		p.work = float64(transitions + stateWork*states*(1+method.Steps))
	}
	return p
}

const (
	firstLook = 256 // sweeps
	// A bound may stand still until a random walk has crossed the states. So a solve gets
	// their number squared in sweeps, or this much work: about a second.
	patience = 2e8
	// lastDigits is the factor by which a bound must fall at least, from the start to rounding.
	lastDigits = 1e6
)

// hopeless looks at the bound each time that the sweeps have doubled.
func (p *pace) hopeless(sweeps int, bound float64) bool {
	if p.work == 0 || p.verdict != "" || sweeps < max(firstLook, 2*p.sweeps) {
		return p.verdict != ""
	}
	rate := math.Log(p.bound/bound) / float64(sweeps-p.sweeps)
	hadItsChance := float64(sweeps) >= p.states*p.states || float64(sweeps)*p.work >= patience
	// A bound that rises belongs to the next, smaller scale.
	if p.sweeps > 0 && hadItsChance && rate >= 0 && rate*maxSweeps < math.Log(lastDigits) {
		p.verdict = fmt.Sprintf("stopped after %d sweeps, at a pace that would need more than %d", sweeps, maxSweeps)
	}
	p.sweeps = sweeps
	p.bound = bound
	return p.verdict != ""
}
