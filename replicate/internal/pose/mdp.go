package pose

import "github.com/bellmark/bellmark/methods/mdp"

// An MDPSolver is a solver with its name on the command line.
type MDPSolver struct {
	Name   string
	Solver mdp.Solver
}

// MDPSolvers returns the lecture's ten solvers, and the automatic one.
func MDPSolvers() []MDPSolver {
	return []MDPSolver{
		{"value-iteration", mdp.ValueIteration{}},
		{"gauss-jacobi", mdp.GaussJacobi{}},
		{"pre-gauss-seidel", mdp.PreGaussSeidel{}},
		{"gauss-seidel", mdp.GaussSeidel{}},
		{"upwind", mdp.Upwind{}},
		{"alternating", mdp.Alternating{}},
		{"simulated-upwind", mdp.SimulatedUpwind{}},
		{"policy-iteration", mdp.PolicyIteration{}},
		{"modified-policy-iteration", mdp.ModifiedPolicyIteration{}},
		{"linear-program", mdp.LinearProgram{}},
		{"auto", mdp.Auto{}},
	}
}
