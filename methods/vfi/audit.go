package vfi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bellmark/bellmark/methods/internal/spot"
	"github.com/bellmark/bellmark/methods/vfi/internal/search"
)

// The promises that a problem can break.
var (
	errNotConcave       = errors.New("the problem is declared Concave, but is not")
	errNotAffine        = errors.New("the problem is declared Concave, but its transition is not affine in the control")
	errSeveralNotAffine = errors.New("with several controls Next must be affine in them, but is not")
	errNotMonotone      = errors.New("the transition Next must be monotone in the control, but is not")
	errPolicyFalls      = errors.New("the problem is declared Monotone, but is not")
)

// An auditor spot-checks the derivatives and promises behind one solver's stages.
type auditor struct {
	slopesUnread bool // by the fit, which is found out only when one is wrong
	fitChecked   bool
}

// spots returns the nodes to check after this many steps: as many as keep the checks to a few
// percent of the work.
func (d *period) spots(steps int) []int {
	const (
		least          = 3
		climbsPerCheck = 128
		scansPerCheck  = 8
	)
	count := len(d.nodes) * steps / climbsPerCheck
	if !d.problem.Concave {
		count = len(d.nodes) * steps / scansPerCheck
	}
	return spot.Indices(len(d.nodes), max(least, count), d.time)
}

// audit checks the stage that a period's last step gave, after this many steps.
func (a *auditor) audit(ctx context.Context, stage *Stage, steps int) error {
	d := stage.period
	nodes := d.spots(steps)
	if err := d.checkControlSlopes(nodes); err != nil {
		return err
	}
	if !a.slopesUnread {
		err := d.checkStateSlopes(nodes)
		if err != nil && readsSlope(d.scheme.Fit, stage.Data, -1) {
			return err
		}
		a.slopesUnread = err != nil
	}
	if !a.fitChecked {
		a.fitChecked = true
		if err := checkValueSlope(stage.Value, "the fit", d.time, d.domain); err != nil {
			return err
		}
	}
	if err := d.checkTransitions(stage.Decisions, nodes); err != nil {
		return err
	}
	if d.problem.Concave && !d.seemsConcave(nodes) {
		return d.distrust(ctx, stage)
	}
	return nil
}

// checkTransitions checks that transitions have the shape by which next states were confined.
func (d *period) checkTransitions(decisions []Decision, nodes []int) error {
	for i := range d.states {
		if err := d.checkLanding(&d.states[i], decisions[i]); err != nil {
			return placed(d.time, d.nodes[i], err)
		}
	}
	for _, i := range nodes {
		if err := d.checkCuts(&d.states[i]); err != nil {
			return placed(d.time, d.nodes[i], err)
		}
	}
	return nil
}

// slack is how far past an edge of the domain a decision may lead.
func (d *period) slack() float64 {
	const share = 1e-8 // far above an optimiser's drift, and far below a wrong shape
	return share * max(d.target.Width(), math.Abs(d.target.Min), math.Abs(d.target.Max))
}

// checkLanding returns an error if a decision leads out of the domain, or, with several
// controls, is held by limits that misplace the domain's edge.
func (d *period) checkLanding(s *state, decision Decision) error {
	if s.affine {
		return nil
	}
	for shock := range d.problem.Probabilities {
		next := s.next(decision, shock)
		outside := math.Abs(next-d.target.Clamp(next)) > d.slack()
		if s.Several == nil && outside {
			return fmt.Errorf("%w: control %g leads to %g under shock %d, out of the domain",
				errNotMonotone, decision.Control, next, shock)
		}
		relied := outside || decision.DomainBinds || !d.problem.Concave
		if s.Several != nil && relied && !d.isAffineAt(s, decision.Controls, shock, next) {
			return fmt.Errorf("%w: see controls %g under shock %d", errSeveralNotAffine, decision.Controls, shock)
		}
	}
	return nil
}

// isAffineAt reports whether several controls lead where the limit on the next state assumes.
func (d *period) isAffineAt(s *state, controls []float64, shock int, next float64) bool {
	upper := s.Several.Limits[s.ownLimits+2*shock]
	assumed := d.target.Max + floats.Dot(upper.Row, controls) - upper.Bound.Value
	return math.Abs(next-assumed) <= d.slack()
}

// checkCuts returns an error if a control that was ruled out keeps the next state in its domain.
func (d *period) checkCuts(s *state) error {
	const samples = 16
	if s.affine || s.Several != nil {
		return nil
	}
	for _, cut := range s.cuts() {
		for k := 0; k < samples && cut.from != cut.to; k++ {
			control := cut.from + (cut.to-cut.from)*(float64(k)+0.5)/samples
			if d.landsWellInside(s, control) {
				return fmt.Errorf("%w: control %g stays in the domain, though %g and %g lead to its edge and beyond",
					errNotMonotone, control, cut.from, cut.to)
			}
		}
	}
	return nil
}

func (d *period) landsWellInside(s *state, control float64) bool {
	for shock := range d.problem.Probabilities {
		next := s.Next(control, shock).Value
		if !(d.target.Min+d.slack() < next && next < d.target.Max-d.slack()) {
			return false
		}
	}
	return true
}

// seemsConcave reports whether samples at some nodes bear out the promise of concavity.
func (d *period) seemsConcave(nodes []int) bool {
	const cells = 8
	if slices.ContainsFunc(d.states, func(s state) bool { return s.Several == nil && !s.affine }) {
		return false
	}
	for _, i := range nodes {
		s, seed := &d.states[i], i+d.time
		bends := false
		switch {
		case s.Several != nil:
			bends = d.severalBend(s, seed)
		case !s.idle:
			payoff := spot.Curve(func(control float64) (float64, float64) {
				term := s.Payoff(control)
				return term.Value, term.DControl
			})
			_, bends = payoff.Bend(s.Min.Value, s.Max.Value, cells, spot.Shift(seed))
		}
		if bends {
			return false
		}
	}
	return true
}

func (d *period) severalBend(s *state, seed int) bool {
	other := s.inside(seed)
	for shock := range d.problem.Probabilities {
		if !d.isAffineAt(s, other, shock, s.next(Decision{Controls: other}, shock)) {
			return true
		}
	}
	if s.idle {
		return false
	}
	_, bends := s.Several.partProblem(payoffPart).Bend(s.last, other, seed)
	return bends
}

// distrust handles a promise of concavity that is not kept. That is an error if it has cost any
// node its best decision. Otherwise the stage stands, and decides other states without the promise.
func (d *period) distrust(ctx context.Context, stage *Stage) error {
	const distinct = 1e-6 // share of the range by which the controls of two peaks differ
	b := &bellman{Problem: d.problem, next: stage.next, cells: leastCells}
	b.Concave = false
	for i, s := range d.states {
		if err := ctx.Err(); err != nil {
			return err
		}
		local := stage.Decisions[i]
		best, err := b.anyShape(ctx, &s)
		if err != nil {
			continue // the payoff is not defined somewhere that the solver never went
		}
		chosen, better := local.controls(), best.controls()
		if d.scheme.Formulation == Smooth && s.Several == nil {
			// Its search stops short, which is no fault of the promise.
			tried := b.newTrials(&s)
			if top, err := tried.scalar().Climb(local.Control, 0); err == nil {
				chosen = []float64{top}
			}
		}
		if search.Beats(best.Value, local.Value) && s.controls().region().Apart(chosen, better, distinct) {
			err := fmt.Errorf("%w: the control %g is worth %g, but the search stopped at %g, worth %g",
				errNotConcave, better, best.Value, chosen, local.Value)
			return placed(d.time, s.x, err)
		}
	}
	trusting := stage.decide
	searching := d.decider(b.anyShape, nil)
	stage.decide = func(ctx context.Context, x float64) (Decision, error) {
		local, err := trusting(ctx, x)
		if err != nil {
			return Decision{}, err
		}
		if best, err := searching(ctx, x); err == nil && search.Beats(best.Value, local.Value) {
			return best, nil
		}
		return local, nil
	}
	return nil
}

// anyShape maximises over one control or several, for a bellman that has no promise.
func (b *bellman) anyShape(ctx context.Context, s *state) (Decision, error) {
	if s.Several != nil {
		return b.several(ctx, s)
	}
	return b.global(s)
}

// controls returns the decision's controls, whether it has one or several.
func (d Decision) controls() []float64 {
	if d.Controls == nil {
		return []float64{d.Control}
	}
	return d.Controls
}
