package egm

import "github.com/bellmark/bellmark/methods/formula"

// A machine evaluates a model's formulas, for one thread.
type machine struct {
	*model
	payoff, move, terminal, controls, chance, barriers, doubts engine
	fenceEngines                                               []engine
}

// An engine is a frame, which remembers the cell that it is in.
type engine struct {
	frame *formula.Frame
	cell  *cell
}

func (m *model) newMachine() *machine {
	start := func(p *formula.Program) engine { return engine{frame: p.NewFrame()} }
	running := &machine{
		model:    m,
		payoff:   start(m.payoff),
		move:     start(m.move),
		terminal: start(m.terminal),
		controls: start(m.controls),
		chance:   start(m.chance),
		barriers: start(m.barriers),
		doubts:   start(m.doubts),
	}
	for _, f := range m.fences {
		running.fenceEngines = append(running.fenceEngines, start(f.program))
	}
	return running
}

func (e *engine) in(m *model, c *cell) *formula.Frame {
	if e.cell != c {
		e.cell = c
		m.enter(e.frame, c.time, c.state, c.alternative)
	}
	return e.frame
}

func (e *engine) run(m *model, c *cell, x, s float64) *formula.Frame {
	frame := e.in(m, c)
	frame.Set(m.x, x)
	frame.Set(m.s, s)
	frame.Run()
	return frame
}

func jetIn(frame *formula.Frame) jet { return jet{frame.Scalar(0), frame.Scalar(1), frame.Scalar(2)} }

// A payoff is F with its partial derivatives.
type payoff struct{ level, x, s, xx, xs, ss float64 }

func (m *machine) payoffAt(c *cell, x, s float64) payoff {
	f := m.payoff.run(m.model, c, x, s)
	return payoff{f.Scalar(0), f.Scalar(1), f.Scalar(2), f.Scalar(3), f.Scalar(4), f.Scalar(5)}
}

// control returns the model's own control.
func (m *machine) control(c *cell, x, s float64) float64 {
	return m.controls.run(m.model, c, x, s).Scalar(0)
}

// next returns next period's x, as a function of s.
func (m *machine) next(c *cell, o *outcome, s float64) jet {
	if m.straight {
		return jet{level: o.intercept + o.rate*s, slope: o.rate}
	}
	return m.curvedNext(c, o, s)
}

func (m *machine) curvedNext(c *cell, o *outcome, s float64) jet {
	m.setOutcome(m.move.frame, o.number)
	return jetIn(m.move.run(m.model, c, 0, s))
}

// savingFor returns the least s that an outcome takes to x or beyond. It may be infinite.
func (m *machine) savingFor(c *cell, o *outcome, x float64) float64 {
	if m.straight && o.rate > 0 {
		return (x - o.intercept) / o.rate
	}
	return lowest(func(s float64) bool { return m.next(c, o, s).level >= x }, m.span.Max, m.size)
}

// terminalAt returns the value after the last period, in the discrete state of a cell.
func (m *machine) terminalAt(c *cell, x float64) jet { return jetIn(m.terminal.run(m.model, c, x, 0)) }

// A limit is a fence as it stands in one cell: s is at least, or at most, a function of x.
type limit struct {
	fence int
	// side is 1 for an upper limit, and -1 for a lower one.
	side float64
	// intercept and rate give the function, if it is straight.
	straight        bool
	intercept, rate float64
}

func (m *machine) limitAt(c *cell, l *limit, x float64) jet {
	if l.straight {
		return jet{level: l.intercept + l.rate*x, slope: l.rate}
	}
	frame := m.fenceEngines[l.fence].run(m.model, c, x, 0)
	gap := jetIn(frame)
	tilt := frame.Scalar(3)
	return jet{-gap.level / tilt, -gap.slope / tilt, -gap.bend / tilt}
}
