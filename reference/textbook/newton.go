package textbook

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// settled is the relative size of the last step. The step after it would be at rounding error.
	settled = 1e-10
	// mostSteps is several times what any model here takes.
	mostSteps = 50
)

// newton moves x to where residual writes zeros, with derivatives by central differences.
func newton(residual func(r, x []float64), x []float64) error {
	n := len(x)
	r := make([]float64, n)
	jacobian := mat.NewDense(n, n, nil)
	step := mat.NewVecDense(n, nil)
	for range mostSteps {
		fd.Jacobian(jacobian, residual, x, &fd.JacobianSettings{Formula: fd.Central})
		residual(r, x)
		if err := step.SolveVec(jacobian, mat.NewVecDense(n, r)); err != nil {
			return fmt.Errorf("textbook: Newton's step: %w", err)
		}
		floats.Sub(x, step.RawVector().Data)
		if mat.Norm(step, 2) <= settled*math.Max(1, floats.Norm(x, 2)) {
			return nil
		}
	}
	return fmt.Errorf("textbook: Newton's method has not settled in %d steps", mostSteps)
}
