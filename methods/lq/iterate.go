package lq

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// An iteration turns one X into the next.
type iteration func(x *mat.Dense) (*mat.Dense, error)

// solve iterates from a positive definite X. From zero, an unstable mode that
// costs nothing would be left alone, and the root would not be the stabilising one.
func (p Problem) solve(ctx context.Context, settings Settings, patience int, begin func(system, *mat.Dense) (iteration, error)) (Result, error) {
	s, err := p.checked()
	if err != nil {
		return Result{}, err
	}
	if err := s.checkStabilisable(); err != nil {
		return Result{}, err
	}
	states, _ := s.a.Dims()
	reach := cmp.Or(size(s.b), 1)
	scale := cmp.Or(size(s.q)+size(s.r)/(reach*reach), 1)
	x := scaled(scale, identity(states))
	advance, err := begin(s, x)
	if err != nil {
		return Result{}, err
	}
	// X may tend to zero, against which nothing is small.
	relative := func(next, x *mat.Dense) float64 { return distance(next, x) / max(size(next), 1e-16*scale) }
	var r Result
	for least, sinceLeast := math.Inf(1), 0; !r.Converged && r.Iterations < cmp.Or(settings.MaxIterations, 100000); r.Iterations++ {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		next, err := advance(x)
		if err != nil {
			return Result{}, err
		}
		change := relative(next, x)
		if x, sinceLeast = next, sinceLeast+1; change < least {
			least, sinceLeast = change, 0
		}
		r.Converged = change <= cmp.Or(settings.Tolerance, 1e-15) || change < 1e-9 && sinceLeast >= patience
	}
	rule, err := s.step(x)
	if err != nil {
		return Result{}, err
	}
	r.Rule, r.Residual, r.Radius = Rule{x, rule.F}, distance(rule.X, x)/max(size(x), 1e-6*scale), spectralRadius(s.closedLoop(rule.F))
	// Nearer to the unit circle than this, rounding decides which side it is.
	r.Converged = r.Converged && r.Radius < 1-1e-8 && r.Residual <= max(1e-8, 10*settings.Tolerance)
	return r, nil
}

// checkStabilisable applies the test of Popov, Belevitch and Hautus: the matrix
// [λI - A, B] must have full rank at every unstable eigenvalue λ.
func (s system) checkStabilisable() error {
	states, controls := s.b.Dims()
	b := scaled(size(s.a)/cmp.Or(size(s.b), 1), s.b) // the controls' units do not matter
	for _, v := range eigenvalues(s.a) {
		if !(cmplx.Abs(v) >= 1-1e-12) {
			continue
		}
		// A complex matrix M has the singular values of [[Re M, -Im M], [Im M, Re M]].
		width := states + controls
		var realPart mat.Dense
		realPart.Augment(sum(scaled(real(v), identity(states)), scaled(-1, s.a)), b)
		pencil := mat.NewDense(2*states, 2*width, nil)
		for i := range states {
			copy(pencil.RawRowView(i), realPart.RawRowView(i))
			copy(pencil.RawRowView(states + i)[width:], realPart.RawRowView(i))
			pencil.Set(i, width+i, -imag(v))
			pencil.Set(states+i, i, imag(v))
		}
		var svd mat.SVD
		if svd.Factorize(pencil, mat.SVDNone) && svd.Values(nil)[2*states-1] <= 1e-12*size(s.a) {
			return fmt.Errorf("%w: no control reaches the mode of √β A with eigenvalue %.6g", ErrNotStabilisable, v)
		}
	}
	return nil
}

// ValueIteration repeats the Riccati recursion. It converges linearly, at the
// square of the closed loop's spectral radius.
type ValueIteration struct{}

// Solve implements [Solver].
func (ValueIteration) Solve(ctx context.Context, p Problem, settings Settings) (Result, error) {
	// Complex modes make the change oscillate, so a pause is not yet rounding.
	return p.solve(ctx, settings, 200, func(s system, _ *mat.Dense) (iteration, error) {
		return func(x *mat.Dense) (*mat.Dense, error) {
			rule, err := s.step(x)
			return rule.X, err
		}, nil
	})
}

// PolicyIteration values each control exactly, by solving the Lyapunov equation
// X = cost + β (A - B F)'X (A - B F) (Hewer 1971). It converges quadratically.
// Until a control is stabilising it takes steps of value iteration.
type PolicyIteration struct{}

// Solve implements [Solver].
func (PolicyIteration) Solve(ctx context.Context, p Problem, settings Settings) (Result, error) {
	return p.solve(ctx, settings, 2, func(s system, _ *mat.Dense) (iteration, error) {
		return func(x *mat.Dense) (*mat.Dense, error) {
			rule, err := s.step(x)
			if err != nil {
				return nil, err
			}
			loop := s.closedLoop(rule.F)
			if !(spectralRadius(loop) < 1-1e-10) {
				return rule.X, nil
			}
			// Each pass doubles the number of periods in the sum (Smith 1968).
			value := s.cost(rule.F)
			for pass := 0; pass < 64 && size(loop) > 1e-10; pass++ {
				value, loop = sum(value, product(loop.T(), value, loop)), product(loop, loop)
			}
			return symmetric(value), nil
		}, nil
	})
}
