package refine

import (
	"github.com/bellmark/bellmark/methods/bellman/internal/paths"
	"github.com/bellmark/bellmark/methods/bellman/internal/period"
)

// A chooser solves any state against an answer's values. It is a [paths.Chooser].
type chooser struct {
	answer *Answer
	worker *period.Worker
	time   int // that the worker is in
}

// NewChooser returns one for a thread. A finite horizon must have been solved from period 0.
func (a *Answer) NewChooser() paths.Chooser {
	return &chooser{answer: a, worker: a.Solved.Stages[0].Hire()}
}

func (c *chooser) Choose(t int, states []float64, near *paths.Choice) (paths.Choice, error) {
	p := c.answer.Problem
	if p.System.Periods > 0 && t != c.time {
		c.time = t
		c.worker.Join(c.answer.Solved.Stages[t])
	}
	e := newEntry(p, c.time, states)
	var err error
	e.Options, err = c.worker.Options(e.state, e.at, c.leadFrom(near))
	if err != nil || len(e.Options) == 0 {
		return paths.Choice{}, err
	}
	e.evaluate(p.System.Taste)
	choice := paths.Choice{Value: e.Value, Rugged: len(e.Options) > len(e.Alternatives())}
	options, probabilities := e.Options[:1], []float64{1}
	if p.System.Taste > 0 {
		options, probabilities = e.Alternatives(), e.Probabilities(p.System.Taste)
	}
	for i, o := range options {
		choice.Options = append(choice.Options, paths.Option{
			Alternative: o.Alternative,
			Controls:    p.AllControls(o.Alternative, o.Controls),
			Probability: probabilities[i],
			Tight:       c.worker.Binds(e.state, e.at, o),
		})
	}
	return choice, nil
}

func (c *chooser) leadFrom(near *paths.Choice) period.Lead {
	p := c.answer.Problem
	if near == nil || len(p.Controls) == 0 {
		return period.Lead{}
	}
	option := period.Option{Alternative: near.Options[0].Alternative}
	for k, control := range p.System.Controls {
		if control.Values == nil {
			option.Controls = append(option.Controls, near.Options[0].Controls[k])
		}
	}
	return period.Lead{Guess: p.PlanOf(option)}
}
