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
// one, for which √β (A - B F) has all eigenvalues inside the unit circle. So a
// state that grows faster than 1/√β is brought back, even if it costs nothing.
//
// Every Solver takes the same path:
//
//  1. It sets aside the states that have no cost, move no state that has one, and
//     do not grow. Their entries of X and F are zero. One of them may have a root
//     on the unit circle, which is the only way for [Result.Radius] to reach 1.
//  2. It changes the units of the other states, and of the controls, by powers of 2.
//  3. It runs its own iteration until X settles.
//  4. It verifies X by a step of Newton's method, with twice the digits. That shows
//     whether F stabilises the system, and how far X and F are from the solution.
//  5. If that fails, it looks for a mode that rules out a stabilising solution, and
//     names its states. If there is none, the fault is rounding's, and it goes on
//     by doubling and Newton's method with more digits: up to about 250 for a few
//     states, 48 for a hundred, and 32 for any number.
//
// The package has its own matrix type, since gonum's cannot hold those digits.
//
// The lecture maximises with a factor of one half. Its W, U, Q, S and R are -X,
// -F, -Q, -R and -N' here.
package lq

import (
	"cmp"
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
	// size, and [Result.Error] is within it too, or within 1e-10. Zero means 1e-15.
	// At that or less, the Newton step that verifies the answer also corrects it.
	Tolerance float64
	// MaxIterations bounds the number of steps. Zero means 100000.
	MaxIterations int
}

// A Rule is a value x'X x with its control u = -F x.
type Rule struct{ X, F *mat.Dense }

// A Result is the last iterate of a [Solver].
type Result struct {
	Rule
	// Converged means that F stabilises every state that was not set aside, and
	// that Error is within the tolerance, or within 1e-10.
	Converged  bool
	Iterations int
	// Residual is the largest gap in the Riccati equation, as a share of X: entry
	// (i, j) is measured against √(Xᵢᵢ Xⱼⱼ), so that units do not matter. Near a
	// unit root it can be far smaller than the error.
	Residual float64
	Radius   float64 // the spectral radius of √β (A - B F)
	// Error estimates the largest error in X, as the same share, and in F, whose
	// entry (k, i) is measured against |Fₖᵢ| + √(Xᵢᵢ/(R + β B'X B)ₖₖ). It takes the
	// problem's numbers as exact. It is +Inf where no estimate can be trusted.
	Error float64
	// Note says why the method stopped short and what to try, or what else it took
	// to reach the answer. It is usually empty.
	Note string
}

// ErrNotStabilisable reports a mode of A that is unstable and out of B's reach.
var ErrNotStabilisable = errors.New("lq: the system is not stabilisable")

// ErrNotDetectable reports a mode that has no cost and neither grows nor decays,
// and that cannot be set aside: it mixes several states, or nothing else has a cost.
// No control is then both the best and stabilising.
var ErrNotDetectable = errors.New("lq: there is no stabilising solution")

var (
	errOverflow       = errors.New("lq: the value overflows")
	errIllConditioned = errors.New("lq: the problem is too ill-conditioned to solve at this size; " +
		"try milder penalties, more controls or fewer states")
	errNotPositive = errors.New("lq: R + β B'X B is not positive definite, so the control has no unique minimum")
)

// asymmetry is the share of a symmetric matrix's size that is put down to rounding.
const asymmetry = 1e-12

// A model is a checked problem. Q and R are symmetric only to within rounding.
type model struct {
	a, b, q, r, n matrix
	discount      float64
}

func (m model) states() int   { return m.b.rows }
func (m model) controls() int { return m.b.columns }

// Check returns an error that names each matrix of the wrong size or form.
func (p Problem) Check() error {
	_, err := p.checked()
	return err
}

func (p Problem) checked() (model, error) {
	if p.A == nil || p.B == nil || p.Q == nil || p.R == nil {
		return model{}, errors.New("lq: the problem needs A, B, Q and R")
	}
	discount := cmp.Or(p.Discount, 1)
	states, controls := p.B.Dims()
	if !(discount > 0) || math.IsInf(discount, 0) || states == 0 || controls == 0 {
		return model{}, fmt.Errorf("lq: the discount factor %g must be positive, and B must not be empty", discount)
	}
	if p.N == nil {
		p.N = mat.NewDense(states, controls, nil)
	}
	err := errors.Join(
		checkMatrix("A", p.A, states, states),
		checkMatrix("B", p.B, states, controls),
		checkSymmetric("Q", p.Q, states),
		checkSymmetric("R", p.R, controls),
		checkMatrix("N", p.N, states, controls),
	)
	if err != nil {
		return model{}, err
	}
	return model{
		a:        copyOf(p.A),
		b:        copyOf(p.B),
		q:        copyOf(p.Q),
		r:        copyOf(p.R),
		n:        copyOf(p.N),
		discount: discount,
	}, nil
}

func checkMatrix(name string, m mat.Matrix, rows, columns int) error {
	r, c := m.Dims()
	if r != rows || c != columns {
		return fmt.Errorf("lq: %s is %d by %d, but B makes it %d by %d", name, r, c, rows, columns)
	}
	for i := range rows {
		for j := range columns {
			v := m.At(i, j)
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return fmt.Errorf("lq: %s has %g in row %d, column %d", name, v, i+1, j+1)
			}
		}
	}
	return nil
}

func checkSymmetric(name string, m mat.Matrix, order int) error {
	err := checkMatrix(name, m, order, order)
	if err != nil {
		return err
	}
	rounding := asymmetry * mat.Norm(m, math.Inf(1))
	for i := range order {
		for j := i + 1; j < order; j++ {
			if math.Abs(m.At(i, j)-m.At(j, i)) > rounding {
				return fmt.Errorf("lq: %s is not symmetric in row %d, column %d", name, i+1, j+1)
			}
		}
	}
	return nil
}
