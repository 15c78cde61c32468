package problem

import (
	"fmt"
	"math"

	"github.com/bellmark/bellmark/methods/mdp"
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

func newPace(solver mdp.Solver, states, transitions int) *pace {
	// A state's own cost, and the steps after each sweep of modified policy iteration.
	const stateWork, steps = 4, 20
	p := &pace{states: float64(states), work: float64(transitions + stateWork*states)}
	switch solver.(type) {
	case mdp.Auto, mdp.PolicyIteration, mdp.LinearProgram:
		p.work = 0
	case mdp.ModifiedPolicyIteration:
		p.work += steps * stateWork * p.states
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
	p.sweeps, p.bound = sweeps, bound
	return p.verdict != ""
}
