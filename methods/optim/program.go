package optim

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Program is the problem
//
//	maximise   Smooth(x[:Curved]) + Linear·x
//	subject to Constraints, and Lower <= x <= Upper.
//
// Without Smooth it is a linear programme.
type Program struct {
	// Smooth is a concave function of the first Curved variables. It returns
	// its value and writes its gradient. It is asked only within the bounds.
	Smooth func(x, grad []float64) float64
	Curved int

	Linear       []float64 // one coefficient for every variable
	Constraints  []Constraint
	Lower, Upper []float64 // may be infinite
}

// A Constraint is Row·x <= Bound, or Row·x = Bound.
type Constraint struct {
	Row      []float64
	Bound    float64
	Equality bool
}

// A Solution is a point of a [Program] with its multipliers.
type Solution struct {
	X     []float64
	Value float64

	// Multipliers holds the derivative of the maximum with respect to each
	// constraint's Bound, and BoundMultipliers that with respect to the bound on
	// which each variable rests. They are zero for those that are slack.
	Multipliers, BoundMultipliers []float64

	Iterations int
	// Converged is false at the iteration limit, where X need not be feasible, and if
	// the values contradict the gradient.
	Converged bool
}

// ActiveSet solves a [Program] by a reduced-gradient active-set method, after
// Murtagh and Saunders (1978). It climbs on one face of the feasible set at a
// time with BFGS directions and exact line searches, so vertices are exact,
// and it follows Bland's rule after a step of length zero, so it cannot cycle.
//
// Its linear algebra is dense in the variables that are off their bounds. It
// suits programmes with few of those, however many constraints or variables
// there are in all.
type ActiveSet struct {
	// MaxIterations bounds the number of steps. Zero means 1000 plus 20 for each
	// variable and constraint.
	MaxIterations int
}

// Maximize solves p from start, which need not be feasible.
func (a ActiveSet) Maximize(ctx context.Context, p Program, start []float64) (Solution, error) {
	if err := p.check(start); err != nil {
		return Solution{}, err
	}
	limit := cmp.Or(a.MaxIterations, 1000+20*(len(start)+len(p.Constraints)))
	x := slices.Clone(start)
	project(x, p.Lower, p.Upper)
	units := p.units()
	var stalls rescuer
	for spent := 0; ; spent++ {
		s, proven, err := p.solveIn(ctx, units, x, limit-spent)
		if err != nil {
			return Solution{}, err
		}
		spent += s.Iterations
		s.Iterations = spent
		if proven || !s.Converged {
			return s, nil
		}
		best, verdict, err := stalls.rescue(ctx, p, s.X)
		if err != nil {
			return Solution{}, err
		}
		if verdict != moved {
			s.Converged = verdict == atMaximum
			return s, nil
		}
		x = best.x
		units = p.unitsNear(x)
	}
}

// solve finds a feasible point near x, which it overwrites, and climbs from there.
func (p Program) solve(ctx context.Context, x []float64, limit int) (s Solution, proven bool, err error) {
	const feasible = 1e-9 // share of a constraint's terms that the search for a feasible point may leave
	relaxed, needed := p.relaxation(x)
	if !needed {
		return climbFaces(ctx, p, x, limit)
	}
	first, _, err := climbFaces(ctx, relaxed, append(x, 1), limit)
	if err != nil {
		return Solution{}, false, err
	}
	x = first.X[:len(x)]
	if !first.Converged {
		return Solution{X: x, Iterations: first.Iterations}, false, nil
	}
	for i, c := range p.Constraints {
		if c.violation(x, feasible) != 0 {
			return Solution{}, false, fmt.Errorf("%w: constraint %d cannot be met", ErrInfeasible, i)
		}
	}
	s, proven, err = climbFaces(ctx, p, x, limit-first.Iterations)
	s.Iterations += first.Iterations
	return s, proven, err
}

func (p Program) check(start []float64) error {
	n := len(p.Linear)
	switch {
	case len(start) != n || len(p.Lower) != n || len(p.Upper) != n:
		return fmt.Errorf("optim: %d variables, but %d starting values, %d lower and %d upper bounds",
			n, len(start), len(p.Lower), len(p.Upper))
	case p.Curved < 0 || p.Curved > n || (p.Curved > 0) != (p.Smooth != nil):
		return fmt.Errorf("optim: Curved is %d; it must be from 1 to %d with Smooth, and 0 without", p.Curved, n)
	case !finite(p.Linear...) || !finite(start...):
		return fmt.Errorf("optim: the linear objective %v and the start %v must be finite", p.Linear, start)
	}
	for i, c := range p.Constraints {
		if len(c.Row) != n || !finite(c.Row...) || !finite(c.Bound) {
			return fmt.Errorf("optim: constraint %d needs %d finite coefficients and a finite bound", i, n)
		}
	}
	return Box{Lower: p.Lower, Upper: p.Upper}.check(n)
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

// violation returns Row·x - Bound, or zero if x meets c to this share of the
// size of its terms.
func (c Constraint) violation(x []float64, tolerance float64) float64 {
	excess := floats.Dot(c.Row, x) - c.Bound
	if excess <= 0 && !c.Equality {
		return 0
	}
	const leastVariable = 1e-3 // so that a variable at zero is still allowed some rounding
	size := math.Abs(c.Bound)
	for j, a := range c.Row {
		size += math.Abs(a) * max(math.Abs(x[j]), leastVariable)
	}
	if math.Abs(excess) <= tolerance*size {
		return 0
	}
	return excess
}

// relaxation returns the linear programme that finds a feasible point. One
// more variable, the share of x's violations still allowed, falls from 1 to 0.
func (p Program) relaxation(x []float64) (relaxed Program, needed bool) {
	const rounding = 1e-14 // a smaller violation is not worth a search
	if !slices.ContainsFunc(p.Constraints, func(c Constraint) bool { return c.violation(x, rounding) != 0 }) {
		return Program{}, false
	}
	relaxed = Program{
		Linear:      append(make([]float64, len(x)), -1),
		Lower:       append(slices.Clip(p.Lower), 0),
		Upper:       append(slices.Clip(p.Upper), 1),
		Constraints: slices.Clone(p.Constraints),
	}
	columns := len(x) + 1
	rows := make([]float64, len(p.Constraints)*columns)
	for i, c := range p.Constraints {
		row := rows[i*columns : (i+1)*columns]
		copy(row, c.Row)
		row[len(x)] = -c.violation(x, rounding)
		relaxed.Constraints[i].Row = row
	}
	return relaxed, true
}

// evaluate returns the objective at x and writes its gradient.
func (p Program) evaluate(x, grad []float64) float64 {
	clear(grad)
	value := floats.Dot(p.Linear, x)
	if p.Smooth != nil {
		value += p.Smooth(x[:p.Curved], grad[:p.Curved])
	}
	floats.Add(grad, p.Linear)
	return value
}
