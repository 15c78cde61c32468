// Package accuracy has only tests. They hold the default solver of model files to its promise, that the true
// error is at most twice the estimate, on models whose solutions are known by other means.
//
// They are here because they join what no other package may: the reader, the solver and the references.
package accuracy
