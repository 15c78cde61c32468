package paths

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/methods/internal/number"
)

// In continuous time a period is one unit, in some steps. Each is split as by Strang (1968), which makes it of the
// second order: half of the switches and of the noise, all of the drift, and then the other halves in reverse.

// A motion is the outputs of a model in continuous time.
type motion struct {
	rate              int
	drift, volatility []int // of each continuous state
	// confine returns the end of a move along a continuous state, short of anywhere that the model cannot go.
	confine func(axis int, from, to float64) float64
}

func (p *program) listMotion() {
	p.motion.rate = p.output(p.Motion.Rate.Node)
	for _, i := range p.continuous {
		p.motion.drift = append(p.motion.drift, p.output(p.Motion.Laws[i].Drift.Node))
		p.motion.volatility = append(p.motion.volatility, p.output(p.Motion.Laws[i].Volatility.Node))
	}
}

// Confine gives a policy in continuous time the rule that keeps its paths where the model is defined. The rule takes
// the number of a state among the continuous ones, and returns where a move ends.
func (p *Policy) Confine(rule func(axis int, from, to float64) float64) { p.motion.confine = rule }

// A stepper is a bundle's work space in continuous time.
type stepper struct {
	*bundle
	length float64
	urns   [][]urn // for half a step, by discrete state and position

	origin, slope [][]float64 // by continuous state: where the step began, and its mean drift so far
	decay, pace   []float64   // the logarithm of the discount at this stage, and the mean rate so far
	spreads       [3][]float64
}

func (b *bundle) newStepper() *stepper {
	s := &stepper{bundle: b, length: 1 / float64(b.plan.Steps), urns: make([][]urn, len(b.States))}
	for _, i := range b.discrete {
		rates := b.Motion.Laws[i].Rates
		chances := mat.NewDense(len(rates), len(rates), nil)
		chances.Apply(func(from, to int, _ float64) float64 { return rates[from][to] * s.length / 2 }, chances)
		var later mat.Dense
		later.Exp(chances)
		chances.Apply(func(_, _ int, chance float64) float64 { return max(chance, 0) }, &later)
		for from := range rates {
			s.urns[i] = append(s.urns[i], newUrn(chances.RawRowView(from)))
		}
	}
	s.origin = matrix[float64](len(b.continuous), lanes)
	s.slope = matrix[float64](len(b.continuous), lanes)
	s.decay = make([]float64, lanes)
	s.pace = make([]float64, lanes)
	s.spreads = [3][]float64(matrix[float64](len(s.spreads), lanes))
	return s
}

// glide takes the paths through one unit of time.
func (s *stepper) glide() error {
	if err := s.sense(); err != nil {
		return err
	}
	if err := s.watch(); err != nil {
		return err
	}
	for range s.plan.Steps {
		s.jump()
		for axis := range s.continuous {
			if err := s.kick(axis); err != nil {
				return err
			}
		}
		if err := s.flow(); err != nil {
			return err
		}
		for k := range s.continuous {
			if err := s.kick(len(s.continuous) - 1 - k); err != nil {
				return err
			}
		}
		s.jump()
	}
	return nil
}

// sense runs all the formulas in the present states.
func (s *stepper) sense() error {
	err := s.decide()
	s.frame.Run()
	return err
}

// jump draws each discrete state after half a step.
func (s *stepper) jump() {
	for _, i := range s.discrete {
		for lane, from := range s.positions[i] {
			to := s.urns[i][from].pick(s.streams[lane].uniform())
			s.positions[i][lane] = to
			s.states[i][lane] = s.States[i].Values[to]
		}
	}
}

// kick adds half a step of one state's noise, by the scheme of weak order two in Kloeden and Platen (1992), which
// takes the volatility here and one standard deviation to each side.
func (s *stepper) kick(axis int) error {
	states, origin := s.states[s.continuous[axis]], s.origin[axis]
	root := math.Sqrt(s.length / 2)
	volatility, constant := s.Graph.Value(s.Motion.Laws[s.continuous[axis]].Volatility.Node)
	if constant {
		for lane := 0; volatility != 0 && lane < len(states); lane++ {
			states[lane] = s.motion.confine(axis, states[lane], states[lane]+volatility*root*s.streams[lane].normal())
		}
		return nil
	}
	copy(origin, states)
	here, up, down := s.spreads[0], s.spreads[1], s.spreads[2]
	for k, shift := range [...]float64{0, root, -root} {
		for lane := 0; shift != 0 && lane < len(states); lane++ {
			states[lane] = s.motion.confine(axis, origin[lane], origin[lane]+shift*here[lane])
		}
		if err := s.sense(); err != nil {
			return err
		}
		copy(s.spreads[k], s.frame.Lanes(s.motion.volatility[axis]))
	}
	for lane := range states {
		z := s.streams[lane].normal()
		move := root * ((up[lane]+down[lane]+2*here[lane])*z + (up[lane]-down[lane])*(z*z-1)) / 4
		states[lane] = s.motion.confine(axis, origin[lane], origin[lane]+move)
	}
	return nil
}

// rungeKutta has each stage's weight, and the share of the step at which the next stage is taken.
var rungeKutta = [...]struct{ weight, next float64 }{{1.0 / 6, 0.5}, {1.0 / 3, 0.5}, {1.0 / 3, 1}, {1.0 / 6, 0}}

// flow follows the drift for a step, with the discount and the payoff.
func (s *stepper) flow() error {
	for axis, i := range s.continuous {
		copy(s.origin[axis], s.states[i])
		clear(s.slope[axis])
	}
	clear(s.decay)
	clear(s.pace)
	for _, stage := range rungeKutta {
		if err := s.sense(); err != nil {
			return err
		}
		payoffs, rates := s.frame.Lanes(s.payoff), s.frame.Lanes(s.motion.rate)
		for lane, weight := range s.weight {
			if !number.Finite(payoffs[lane] + rates[lane]) {
				return s.stuck(lane, "the payoff or the rate is not a finite number")
			}
			s.earned[lane] += stage.weight * s.length * weight * math.Exp(s.decay[lane]) * payoffs[lane]
			s.pace[lane] += stage.weight * rates[lane]
			s.decay[lane] = -stage.next * s.length * rates[lane]
		}
		for axis, i := range s.continuous {
			drifts := s.frame.Lanes(s.motion.drift[axis])
			for lane := range s.states[i] {
				s.slope[axis][lane] += stage.weight * drifts[lane]
				move := stage.next * drifts[lane]
				if stage.next == 0 {
					move = s.slope[axis][lane]
				}
				s.states[i][lane] = s.motion.confine(axis, s.origin[axis][lane], s.origin[axis][lane]+s.length*move)
			}
		}
	}
	for lane, weight := range s.weight {
		s.weight[lane] = flush(weight * math.Exp(-s.length*s.pace[lane]))
	}
	return nil
}
