// Package lq solves discrete-time linear-quadratic control problems (Judd 2005):
//
//	minimise Σ β^t (x'Q x + u'R u + 2 x'N u),  x⁺ = A x + B u.
//
// The value is x'X x and the control u = -F x, where
//
//	F = (R + β B'X B)⁻¹ (β B'X A + N'),
//	X = Q + β A'X A - (β A'X B + N) F.
//
// The Riccati equation has several roots. Every [Solver] seeks the stabilising
// one, for which √β (A - B F) has all eigenvalues inside the unit circle.
//
// The lecture maximises with a factor of one half. Its W, U, Q, S and R are -X,
// -F, -Q, -R and -N' here.
package lq

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// A Problem holds the matrices. R may be singular if R + β B'X B is not.
type Problem struct {
	A, B, Q, R mat.Matrix
	N          mat.Matrix // nil means zero
	Discount   float64    // β; zero means 1
}

// A Solver finds the stabilising solution of an infinite-horizon problem.
type Solver interface {
	Solve(ctx context.Context, p Problem, s Settings) (Result, error)
}

// Settings control a [Solver]. The zero value is usable.
type Settings struct {
	// Tolerance ends the iteration when X changes by less than this share of its
	// size, or when rounding stops the change from falling. Zero means 1e-15.
	Tolerance float64
	// MaxIterations bounds the number of steps. Zero means 100000.
	MaxIterations int
}

// A Rule is a value x'X x with its control u = -F x.
type Rule struct{ X, F *mat.Dense }

// A Result is the last iterate of a [Solver].
type Result struct {
	Rule
	// Converged means that X has settled and F stabilises the system.
	Converged  bool
	Iterations int
	Residual   float64 // of the Riccati equation, as a share of X
	Radius     float64 // the spectral radius of √β (A - B F)
}

// ErrNotStabilisable reports a mode of A that is unstable and out of B's reach.
var ErrNotStabilisable = errors.New("lq: the system is not stabilisable")

var errOverflow = errors.New("lq: the value overflows")

// A system is a checked problem, with √β folded into A and B.
type system struct{ a, b, q, r, n *mat.Dense }

// Check returns an error that names each matrix of the wrong size or form.
func (p Problem) Check() error {
	_, err := p.checked()
	return err
}

func (p Problem) checked() (system, error) {
	if p.A == nil || p.B == nil || p.Q == nil || p.R == nil {
		return system{}, errors.New("lq: the problem needs A, B, Q and R")
	}
	if p.Discount == 0 {
		p.Discount = 1
	}
	states, controls := p.B.Dims()
	if !(p.Discount > 0) || math.IsInf(p.Discount, 0) || states == 0 || controls == 0 {
		return system{}, fmt.Errorf("lq: the discount factor %g must be positive, and B must not be empty", p.Discount)
	}
	if p.N == nil {
		p.N = mat.NewDense(states, controls, nil)
	}
	if err := errors.Join(
		checkMatrix("A", p.A, states, states, false), checkMatrix("B", p.B, states, controls, false),
		checkMatrix("Q", p.Q, states, states, true), checkMatrix("R", p.R, controls, controls, true),
		checkMatrix("N", p.N, states, controls, false),
	); err != nil {
		return system{}, err
	}
	root := math.Sqrt(p.Discount)
	return system{scaled(root, p.A), scaled(root, p.B), symmetric(p.Q), symmetric(p.R), scaled(1, p.N)}, nil
}

func checkMatrix(name string, m mat.Matrix, rows, columns int, mustBeSymmetric bool) error {
	if r, c := m.Dims(); r != rows || c != columns {
		return fmt.Errorf("lq: %s is %d by %d, but B makes it %d by %d", name, r, c, rows, columns)
	}
	rounding := 1e-12 * size(m)
	for i := range rows {
		for j := range columns {
			switch v := m.At(i, j); {
			case math.IsNaN(v) || math.IsInf(v, 0):
				return fmt.Errorf("lq: %s has %g in row %d, column %d", name, v, i+1, j+1)
			case mustBeSymmetric && math.Abs(v-m.At(j, i)) > rounding:
				return fmt.Errorf("lq: %s is not symmetric in row %d, column %d", name, i+1, j+1)
			}
		}
	}
	return nil
}

// step returns the best control against the value x, and the value that it earns.
func (s system) step(x *mat.Dense) (Rule, error) {
	curvature := symmetric(sum(s.r, product(s.b.T(), x, s.b)))
	var factor mat.Cholesky
	f := new(mat.Dense)
	if !factor.Factorize(mat.NewSymDense(curvature.RawMatrix().Rows, curvature.RawMatrix().Data)) ||
		factor.SolveTo(f, sum(product(s.b.T(), x, s.a), s.n.T())) != nil {
		return Rule{}, errors.New("lq: R + β B'X B is not positive definite, so the control has no unique minimum")
	}
	// This form of the equation keeps X positive semidefinite under rounding.
	loop := s.closedLoop(f)
	next := symmetric(sum(s.cost(f), product(loop.T(), x, loop)))
	if !(size(next) < 1e200) {
		return Rule{}, errOverflow
	}
	return Rule{next, f}, nil
}

func (s system) closedLoop(f *mat.Dense) *mat.Dense { return sum(s.a, scaled(-1, product(s.b, f))) }

// cost is one period's cost under u = -F x: Q + F'R F - N F - F'N'.
func (s system) cost(f *mat.Dense) *mat.Dense {
	return symmetric(sum(sum(s.q, product(f.T(), s.r, f)), scaled(-2, product(s.n, f))))
}

// Backward solves a finite problem whose matrices may vary, given the value
// x'terminal x of the last state. It returns one rule for each period.
func Backward(ctx context.Context, periods []Problem, terminal mat.Matrix) ([]Rule, error) {
	if len(periods) == 0 || terminal == nil {
		return nil, errors.New("lq: a finite problem needs a period and a terminal value")
	}
	rules := make([]Rule, len(periods))
	for t := len(periods) - 1; t >= 0; t-- {
		s, err := periods[t].checked()
		if err == nil {
			states, _ := s.a.Dims()
			err = errors.Join(ctx.Err(), checkMatrix("the next period's X", terminal, states, states, true))
		}
		if err == nil {
			rules[t], err = s.step(symmetric(terminal))
		}
		if err != nil {
			return nil, fmt.Errorf("%w (time %d)", err, t)
		}
		terminal = rules[t].X
	}
	return rules, nil
}
