package lq

import "context"

// Doubling gives at step k what value iteration gives at step 2^k (Anderson 1978).
// It solves for X less its first guess, which makes a singular R harmless.
type Doubling struct{}

// modestExcess keeps the first guess within about four digits of Q. Doubling subtracts
// the guess from X and loses that many, and value iteration has to work it off.
const modestExcess = 1 << 14

// Solve implements [Solver].
func (Doubling) Solve(ctx context.Context, p Problem, settings Settings) (Result, error) {
	m := method{begin: beginDoubling, maxExcess: modestExcess, patience: quickPatience}
	return m.solve(ctx, p, settings)
}

func beginDoubling(_ context.Context, r *run, s system, start matrix) (iteration, error) {
	span, err := s.onePeriod(start)
	if err != nil {
		return nil, err
	}
	return func(matrix) (matrix, error) {
		if r.steps == maxSquarings(1) || !span.double() {
			return matrix{}, errStuck
		}
		return span.value(), nil
	}, nil
}

// A span sums up some periods that end with the value start.
type span struct {
	start  matrix
	loop   matrix // takes the first state to the last
	reach  matrix // how cheaply the controls move the last state
	excess matrix // the value of the first state, less start
}

func (s system) onePeriod(start matrix) (*span, error) {
	best, next, err := s.step(start)
	if err != nil {
		return nil, err
	}
	response, ok := solveGeneral(best.curvature, transpose(s.b))
	if !ok {
		return nil, errNotPositive
	}
	return &span{
		start:  start,
		loop:   s.closedLoop(best.f),
		reach:  product(s.b, response),
		excess: difference(next, start),
	}, nil
}

// double joins the span to a copy of itself, and reports whether it could.
func (s *span) double() bool {
	join, ok := inverse(sum(diagonal(s.loop.rows, s.loop.width, 1), product(s.reach, s.excess)))
	if !ok {
		return false
	}
	through := product(join, s.loop)
	addedReach := product(s.loop, product(join, timesTranspose(s.reach, s.loop)))
	addedExcess := bilinear(s.loop, s.excess, through)
	s.loop = product(s.loop, through)
	s.reach = symmetric(sum(s.reach, addedReach))
	s.excess = symmetric(sum(s.excess, addedExcess))
	return finite(s.excess)
}

func (s *span) value() matrix { return sum(s.start, s.excess) }
