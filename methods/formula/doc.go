// Package formula parses, checks, differentiates and evaluates arithmetic.
//
// [Graph.Parse] turns text into a [Node] of a [Graph], which holds each distinct term once and folds
// constants. [Graph.Derivative] adds nodes to the same graph. [Graph.Compile] makes a [Program] of
// some nodes, and a [Frame] runs it, repeating only the work that a changed variable calls for.
// Where a value is NaN, [Graph.Explain] finds the cause in the text.
//
// # Syntax
//
// From the loosest binding to the tightest:
//
//	or
//	and
//	not
//	<  <=  >  >=  ==  !=    give 0 or 1, and do not chain
//	+  -
//	*  /
//	-x
//	^  **                   group to the right
//	f(x)  list[i]           lists count from 0
//
// The functions are if(condition, a, b), log or ln, log10, exp, sqrt, abs, sign, floor, min, max, lgamma,
// normcdf, normpdf, sin, cos, tanh and crra(c, gamma), which is c^(1-gamma)/(1-gamma), ln c at gamma = 1,
// and -Inf for c < 0. The name inf is infinity unless the scope gives it a meaning. The signs of
// typeset mathematics and of MATLAB, such as − × · ≤ ~= && .* and .^, mean what they do there.
//
// # Arithmetic
//
// Arithmetic is that of IEEE 754, with these additions. A NaN in a comparison or a condition gives NaN,
// and so does an index that is not in its list. A NaN in a branch that is not taken has no effect, nor has one
// to the right of an "and" or an "or" that its left side settles. A term times the constant 0 is 0.
// Zero has no sign, so 1/0 is always +Inf.
//
// # Limits
//
// A formula has at most 100,000 characters and 1,000 levels of nesting, counted through the
// definitions that it uses. The terms of one sum or product are on one level. Parsing stops with an
// error once the graph has 500,000 nodes, or has read 5 million characters.
package formula
