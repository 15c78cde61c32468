package solver

import "github.com/bellmark/bellmark/methods/mdp"

// A Table is a method for a finite problem with an infinite horizon.
type Table struct {
	About
	Solver mdp.Solver
	// Jumps marks a method whose bound says nothing of how near it is to its answer.
	Jumps bool
	// Steps counts the steps under a fixed policy that follow each sweep.
	Steps int
}

// tableMethods returns the ten solvers of Judd (2005), and the automatic one.
func tableMethods() []Table {
	about := func(name string) About { return About{Name: name, Sizes: []int{2, 5, 8, 0}} }
	return []Table{
		{About: about("value-iteration"), Solver: mdp.ValueIteration{}},
		{About: about("gauss-jacobi"), Solver: mdp.GaussJacobi{}},
		{About: about("pre-gauss-seidel"), Solver: mdp.PreGaussSeidel{}},
		{About: about("gauss-seidel"), Solver: mdp.GaussSeidel{}},
		{About: about("upwind"), Solver: mdp.Upwind{}},
		{About: about("alternating"), Solver: mdp.Alternating{}},
		{About: about("simulated-upwind"), Solver: mdp.SimulatedUpwind{}},
		{About: about("policy-iteration"), Solver: mdp.PolicyIteration{}, Jumps: true},
		{About: about("modified-policy-iteration"), Solver: mdp.ModifiedPolicyIteration{}, Steps: 20},
		{About: about("linear-program"), Solver: mdp.LinearProgram{}, Jumps: true},
		{About: about("auto"), Solver: mdp.Auto{}, Jumps: true},
	}
}

// BackwardInduction names the one method for a finite problem with a finite horizon, [mdp.Backward].
const BackwardInduction = "backward-induction"
