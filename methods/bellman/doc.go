// Package bellman solves a Bellman equation that is stated once, in formulas, to a tolerance.
//
// A [Model] has the keys of a model file, which docs/models.md describes. [Solve] returns the policy and the value at
// the model's points, with an estimate of their error. A [Simulator] follows that policy through random shocks.
// With [Settings.Nodes] and a [Method], Solve uses one of the papers' methods at a fixed size instead.
//
// The work is done by the packages under internal:
//
//   - system holds a model whose names are resolved into one graph of formulas.
//   - period finds the best choice in one state, given next period's value. Every method in discrete time shares it.
//   - curves and smooth approximate that value: by adaptive cubics, which take kinks, and by polynomials on a sparse
//     grid, which take many states. reach finds the domain. layer says what they offer, and evaluates a policy.
//   - refine solves at one level after another, and estimates the error from their differences.
//   - fixed and egm are the methods of a fixed size, flow hands a model in continuous time to package hjb, and paths
//     simulates.
package bellman
