// Package solver lists every method once: its name, its sizes, what it suits and how to run it.
// The scenarios, solve and race all draw on this list, so a name means one algorithm for each
// kind of problem, and a line added here appears in all three.
//
// Each kind of problem has a file, with its list:
//
//	fit.go         approximations of a function of one state; each is also a method of the next two
//	backward.go    one state and a finite horizon
//	stationary.go  one state and an infinite horizon
//	table.go       finite tables of transitions
//	riccati.go     linear-quadratic problems
//	control.go     continuous time
//	formula.go     a Bellman equation in formulas; outside.go has the sizes of another language's program for one
//
// A method sees a general problem of methods/, and nothing of a model's true solution.
package solver

import "fmt"

// A Registry holds the methods for each kind of problem, in the order of the result files.
type Registry struct {
	Fits       []Fit
	Backward   []Backward
	Stationary []Stationary
	Tables     []Table
	Riccati    []Riccati
	Controls   []Control
	Formulas   []Formula
	Motions    []Formula // for a model in formulas whose time is continuous
}

// New returns the built-in methods, and those that follow from a program's own fits.
func New(extra ...Fit) Registry {
	fits := append(builtInFits(), extra...)
	return Registry{
		Fits:       fits,
		Backward:   backwardMethods(fits),
		Stationary: stationaryMethods(fits),
		Tables:     tableMethods(),
		Riccati:    riccatiMethods(),
		Controls:   controlMethods(),
		Formulas:   formulaMethods(fits),
		Motions:    motionMethods(),
	}
}

// About is what every method says of itself.
type About struct {
	Name  string
	Class Class
	// Variant marks a close relative of another method, which only work-precision diagrams draw.
	Variant bool
	// Sizes are for a user's problem, and end with the usual one. They count nodes, or the digits
	// that a method without nodes is asked for, where 0 means all that it can get.
	Sizes []int
}

func (a About) about() About { return a }

// A Method is an entry of any of the lists.
type Method interface{ about() About }

// Named returns the method with this name. The caller spells the name out, so a missing one is a
// fault in the program.
func Named[M Method](methods []M, name string) M {
	for _, m := range methods {
		if m.about().Name == name {
			return m
		}
	}
	panic(fmt.Sprintf("solver: no method is named %s", name))
}

// Plotted returns the names of the methods that figures show.
func Plotted[M Method](methods []M) []string {
	var names []string
	for _, m := range methods {
		if !m.about().Variant {
			names = append(names, m.about().Name)
		}
	}
	return names
}

// A Class says how a method's work and error go with its nodes. An experiment chooses a method's
// sizes by its class, and so needs no word about a new one.
type Class int

const (
	// Piecewise methods take any number of nodes.
	Piecewise Class = iota
	// Polynomial is one polynomial over the whole domain, which suits a few dozen nodes.
	Polynomial
	// EvenPolynomial is one on equally spaced nodes, where it magnifies rounding past a dozen.
	EvenPolynomial
	// Newton solves for one polynomial in a few steps, in place of iterating on it.
	Newton
	// Discrete methods keep the state on the nodes, and so need thousands.
	Discrete
	// Programme methods pose each maximisation with a constraint or a variable for every node.
	Programme
	// Scattered methods, for continuous time, count their nodes over all states together.
	Scattered
)

// sizes returns the nodes at which a user's problem is solved, unless a method has its own.
func (c Class) sizes() []int {
	switch c {
	case Polynomial:
		return []int{5, 10, 15, 20, 30}
	case EvenPolynomial:
		return []int{5, 9, 13}
	case Newton:
		return []int{5, 10, 15, 20, 40}
	case Discrete:
		return []int{100, 1000, 10000}
	case Programme:
		return []int{10, 20, 50}
	}
	return []int{10, 20, 50, 100, 200}
}

func named(name string, class Class) About {
	return About{Name: name, Class: class, Sizes: class.sizes()}
}
