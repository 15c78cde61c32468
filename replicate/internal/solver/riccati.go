package solver

import "github.com/bellmark/bellmark/methods/lq"

// A Riccati is a method for a linear-quadratic problem with an infinite horizon.
type Riccati struct {
	About
	Solver lq.Solver
}

func riccatiMethods() []Riccati {
	about := func(name string) About { return About{Name: name, Sizes: []int{3, 6, 9, 0}} }
	return []Riccati{
		{about("value-iteration"), lq.ValueIteration{}},
		{about("policy-iteration"), lq.PolicyIteration{}},
		{about("doubling"), lq.Doubling{}},
	}
}
