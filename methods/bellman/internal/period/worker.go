package period

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/methods/bellman/internal/system"
	"github.com/bellmark/bellmark/methods/formula"
)

// A Worker solves a [Stage] in one state after another. What it has solved before changes only its
// speed, so results do not depend on which worker has which state.
type Worker struct {
	*Problem
	stage  *Stage
	ctx    context.Context
	reader Reader

	*frames
	usualFrames, lastFrames *frames
	odds                    *formula.Frame
	variables               []formula.Node // the drawn ones

	// The present state and choice.
	state    int
	at       []float64
	choices  []float64
	controls [MaxControls]float64

	chances       chances
	weighed       bool // the chances are those of the present state and alternative
	sound         bool // they are probabilities
	probabilities []float64
	lanes         *lanes    // those in the main frame
	weights       []float64 // of those lanes
	splitter      splitter
	arrival       Arrival

	lines    [MaxControls]line
	guess    [MaxControls]float64
	hints    [][MaxControls]float64
	rivalry  float64 // how far below the best a peak is still wanted, as a share of it
	rugged   bool    // several local maxima were seen
	searches int     // since the context was last asked

	// A formula that fails is a mistake in the model only in a state that its author has vouched
	// for, and not on the edge of the feasible set, where rounding may be the cause.
	vouched bool
	onEdge  int
	fault   error
}

// frames run one period's programs.
type frames struct {
	*programs
	mainFrame, limitFrame, probeFrame *formula.Frame
	landings                          *Landings
}

func newWorker(p *Problem) *Worker {
	w := &Worker{Problem: p, variables: p.drawn(), choices: make([]float64, len(p.Choices))}
	w.usualFrames = w.newFrames(p.usual)
	if p.last != nil {
		w.lastFrames = w.newFrames(p.last)
	}
	if p.outcomes.odds != nil {
		w.odds = p.outcomes.odds.NewFrame()
	}
	for k := range w.lines {
		w.lines[k] = line{Worker: w, k: k}
	}
	return w
}

func (w *Worker) newFrames(c *programs) *frames {
	f := &frames{
		programs:   c,
		mainFrame:  c.main.NewFrame(),
		limitFrame: c.limits.NewFrame(),
		probeFrame: c.probes.NewFrame(),
		landings:   NewLandings(len(c.next)),
	}
	w.extremes.load(f.limitFrame, w.variables)
	return f
}

// Join moves a worker to another stage of its problem.
func (w *Worker) Join(s *Stage) {
	w.stage = s
	w.ctx = context.Background()
	w.lanes = nil
	w.splitter.probed = false
	w.frames = w.usualFrames
	if s.isLast() {
		w.frames = w.lastFrames
		w.reader = terminal{}
	} else {
		w.reader = s.Future.NewReader()
	}
	w.set(w.System.Time, float64(s.Time))
}

func (w *Worker) directions() int { return 1 + len(w.Controls) }

func (w *Worker) set(variable formula.Node, value float64) {
	w.mainFrame.Set(variable, value)
	w.limitFrame.Set(variable, value)
	w.probeFrame.Set(variable, value)
	if w.odds != nil {
		w.odds.Set(variable, value)
	}
}

// run brings a frame up to date with the controls, which change too often to be set in all.
func (w *Worker) run(frame *formula.Frame) {
	for k, control := range w.Controls {
		frame.Set(control.Variable, w.controls[k])
	}
	frame.Run()
}

func (w *Worker) enter(state int, at []float64) {
	w.state = state
	w.at = append(w.at[:0], at...)
	w.fault = nil
	w.vouched = w.stage.Visited == nil || w.stage.Visited[state]
	for i, s := range w.Discrete {
		w.set(s.Variable, s.Values[w.position(state, i)])
	}
	for i, s := range w.Continuous {
		w.set(s.Variable, at[i])
		w.vouched = w.vouched && s.Range.Min <= at[i] && at[i] <= s.Range.Max
	}
	w.weighed = w.weighed && !w.outcomes.varying
}

func (w *Worker) choose(alternative int) {
	w.ChoiceValues(w.choices, alternative)
	for i, choice := range w.Choices {
		w.set(choice.Variable, w.choices[i])
	}
	w.weighed = w.weighed && w.odds == nil
}

// stopped reports whether the search should end, and asks the context now and then.
func (w *Worker) stopped() bool {
	const searchesPerLook = 64
	w.searches++
	if w.fault == nil && w.searches%searchesPerLook == 0 {
		w.fault = w.ctx.Err()
	}
	return w.fault != nil
}

func (w *Worker) excused() bool { return w.fault != nil || !w.vouched || w.onEdge > 0 }

// blame records a mistake at a key. The cause is followed by the present state and choice.
func (w *Worker) blame(key, format string, number float64) {
	if !w.excused() {
		w.fault = &system.Error{Key: key, Cause: fmt.Sprintf(format, number) + " at " + w.situation()}
	}
}

// situation names the present state and choice.
func (w *Worker) situation() string {
	parts := []string{w.Describe(w.stage.Time, w.state, w.at)}
	for _, control := range w.System.Controls {
		parts = append(parts, fmt.Sprintf("%s = %g", control.Name, w.valueOf(control.Variable, nil, 0)))
	}
	return strings.Join(parts, ", ")
}

// Describe names a state.
func (p *Problem) Describe(t, state int, at []float64) string {
	var parts []string
	if p.System.Periods > 0 {
		parts = append(parts, fmt.Sprintf("t = %d", t))
	}
	for i := range p.System.States {
		s := &p.System.States[i]
		parts = append(parts, fmt.Sprintf("%s = %g", s.Name, p.stateValue(s, state, at)))
	}
	return strings.Join(parts, ", ")
}

func (p *Problem) stateValue(s *system.State, state int, at []float64) float64 {
	if s.Values == nil {
		return at[slices.Index(p.Continuous, s)]
	}
	return s.Values[p.position(state, slices.Index(p.Discrete, s))]
}

// valueOf returns a variable's present value, in one of some lanes.
func (w *Worker) valueOf(variable formula.Node, l *lanes, lane int) float64 {
	for i := range w.System.States {
		if w.System.States[i].Variable == variable {
			return w.stateValue(&w.System.States[i], w.state, w.at)
		}
	}
	for k, control := range w.Controls {
		if control.Variable == variable {
			return w.controls[k]
		}
	}
	for i, choice := range w.Choices {
		if choice.Variable == variable {
			return w.choices[i]
		}
	}
	i := slices.Index(w.variables, variable)
	if i >= 0 && l != nil {
		return l.values[i][lane]
	}
	return float64(w.stage.Time)
}

// undefined records that a formula is NaN, with the cause.
func (w *Worker) undefined(f system.Formula, l *lanes, lane int) {
	w.explain(f, func(variable formula.Node) float64 { return w.valueOf(variable, l, lane) })
}

func (w *Worker) explain(f system.Formula, values func(formula.Node) float64) {
	if w.excused() {
		return
	}
	w.fault = w.System.Graph.Explain(f.Node, values)
	if w.fault == nil {
		w.fault = &system.Error{Key: f.Key, Cause: "the formula is not a number at " + w.situation()}
	}
}
