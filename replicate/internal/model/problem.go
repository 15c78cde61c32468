// Package model turns a user's file into a problem, with the methods of the registry that can solve it.
//
// [Open] tells the kinds of file apart, and each kind has a file here: formulas.go, mdp.go,
// portfolio.go, growth.go and lq.go. It reads the keys through package input, poses the problem, and wraps each
// method of package solver so that it returns a [Solution]: a table, and how far to trust it.
package model

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bellmark/bellmark/replicate/internal/solver"
	"github.com/bellmark/bellmark/replicate/internal/suggest"
	"github.com/bellmark/bellmark/replicate/report"
)

// Options are what a file leaves open.
type Options struct {
	Discount  *float64 // of a finite MDP
	Horizon   int      // of a finite MDP; zero means infinite
	Normalize bool
	Fits      []solver.Fit // beside the built-in ones
	// Set and At are the arguments of --set and --at, for a file of formulas.
	Set, At []string
	// Tolerance, if not zero, is the error to reach, as a share. Timeout, if not nil, limits a solve; 0 is no limit.
	// Otherwise each kind of file has its own.
	Tolerance float64
	Timeout   *time.Duration
	// Progress, if not nil, hears from a solve that counts its sweeps.
	Progress func(sweeps int, bound float64)
}

func (o Options) registry() solver.Registry { return solver.New(o.Fits...) }

// A Problem is ready to be solved.
type Problem struct {
	Model, Summary string
	Warnings       []string // what reading the file assumed
	Columns        []string
	// Methods start with the most accurate.
	Methods []Method
	// Measure says what [Solution.Distance] measures.
	Measure string
	// StandIn, if not empty, names the method that is a race's reference when the first cannot take the problem.
	StandIn string
	// Draw returns a figure of the value and the policy, given a method's solution.
	Draw func(ctx context.Context, m Method, s Solution) (report.Figure, error)
	// Formulas is nil unless the file states a Bellman equation in formulas. It then has an entry for each
	// combination of the values that are set.
	Formulas []*Formulas

	options Options
}

// A Method solves a problem at a size: its nodes, or the digits that it is asked for. A method
// without a size has the one size 0.
type Method struct {
	Name  string
	Size  int   // the usual one
	Sizes []int // for a work-precision diagram
	Solve func(ctx context.Context, size int) (Solution, error)
	// Fixed says that the user has set the size, and so takes its error.
	Fixed bool

	largest int // the most nodes that it takes; 0 if it has none
}

// mostNodes is the limit on a method's nodes, as a multiple of its usual ones.
const mostNodes = 50

// registered returns a method of the registry, as it solves one problem.
func registered(about solver.About, solve func(ctx context.Context, size int) (Solution, error)) Method {
	usual := about.Sizes[len(about.Sizes)-1]
	return Method{Name: about.Name, Size: usual, Sizes: about.Sizes, Solve: solve, largest: mostNodes * usual}
}

func indexOf(methods []Method, name string) int {
	return slices.IndexFunc(methods, func(m Method) bool { return m.Name == name })
}

// startingWith moves the method with this name to the front.
func startingWith(name string, methods []Method) []Method {
	i := indexOf(methods, name)
	return slices.Concat(methods[i:i+1], methods[:i], methods[i+1:])
}

// Method returns the method with this name, or the most accurate for none.
func (p *Problem) Method(name string) (Method, error) {
	if name == "" {
		return p.Methods[0], nil
	}
	i := indexOf(p.Methods, name)
	if i >= 0 {
		return p.Methods[i], nil
	}
	var names []string
	for _, m := range p.Methods {
		names = append(names, m.Name)
	}
	return Method{}, suggest.Unknown("method", name, names)
}

// MethodsNamed returns each of these methods once, or all of the problem's for no names.
func (p *Problem) MethodsNamed(names []string) ([]Method, error) {
	if len(names) == 0 {
		return p.Methods, nil
	}
	var methods []Method
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		m, err := p.Method(name)
		if err != nil {
			return nil, err
		}
		methods = append(methods, m)
	}
	return methods, nil
}

// WithNodes returns the method with another usual size.
func (m Method) WithNodes(nodes int) (Method, error) {
	if m.largest == 0 {
		return m, fmt.Errorf("--nodes: %s has no nodes", m.Name)
	}
	if nodes < 2 || nodes > m.largest {
		return m, fmt.Errorf("--nodes is %d; %s takes 2 to %d", nodes, m.Name, m.largest)
	}
	m.Size = nodes
	m.Fixed = true
	return m, nil
}

// Solve runs a method, and finds out how far to trust it. A method that does not converge gives a
// [NoAnswer], since its last iterate is none. A table that misses the tolerance has a finding.
func (p *Problem) Solve(ctx context.Context, m Method) (Solution, Accuracy, error) {
	if p.Formulas != nil { // their methods mind the tolerance and the time limit themselves
		return p.solveOnce(ctx, m)
	}
	return p.solveWithinLimits(ctx, m)
}

func (p *Problem) solveOnce(ctx context.Context, m Method) (Solution, Accuracy, error) {
	s, err := m.Solve(ctx, m.Size)
	if err != nil {
		return Solution{}, Accuracy{}, err
	}
	accuracy, err := s.Accuracy(ctx)
	if err != nil {
		return Solution{}, Accuracy{}, err
	}
	if s.Converged {
		return s, accuracy, nil
	}
	instead := "--method " + p.Methods[0].Name
	if m.Name == p.Methods[0].Name {
		instead = "another --method"
	}
	return Solution{}, Accuracy{}, NoAnswer(fmt.Sprintf("%s did not converge (%s; %v); try %s", m.Name, s.How,
		accuracy, instead))
}

// A NoAnswer is the error of a well-formed problem to which no solution was found.
type NoAnswer string

func (n NoAnswer) Error() string { return string(n) }

// refusal says that a method cannot take the problem, and what to do.
func refusal(why, remedy string) error {
	return solver.Refusal("the method cannot take this problem: " + why + "; " + remedy)
}
