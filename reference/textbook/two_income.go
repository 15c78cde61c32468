package textbook

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bellmark/bellmark/reference/internal/calculus"
	"github.com/bellmark/bellmark/reference/internal/table"
)

// An earner is the household of Achdou, Han, Lasry, Lions and Moll (2022). With s = y + r a - c its saving, its
// consumption at each income solves the Euler equation
//
//	s c' + c (rho - r - lambda ((c/other c)^gamma - 1))/gamma = 0,
//
// and the poor save nothing at the limit. Both consumptions are analytic in the root of the distance from the limit,
// so polynomials in that root solve the pair to rounding. Neither a value nor a maximisation is used.
type earner struct {
	gamma, rho, r, limit float64
	incomes, leaving     [2]float64

	roots      []float64  // Chebyshev's extrema, from 0
	derivative *mat.Dense // in the root, at those
	c          []float64  // at those, the poor's first
}

// earnerNodes gives twelve digits; the tests compare it with more.
const earnerNodes = 72

func twoIncome() (Table, error) { return twoIncomeOn(earnerNodes) }

func twoIncomeOn(nodes int) (Table, error) {
	e := earner{
		gamma: 2, rho: 0.05, r: 0.03, limit: -0.15,
		incomes: [2]float64{0.1, 0.2}, leaving: [2]float64{1.2, 0.8},
	}
	assets := []float64{-0.15, -0.14, -0.1, 0, 0.25, 0.5, 1, 2}
	e.placeNodes(nodes, math.Sqrt(assets[len(assets)-1]-e.limit))
	if err := e.solve(); err != nil {
		return Table{}, err
	}
	out := table.New("a,y,c,value")
	for _, a := range assets {
		// rho v = u(c) + u'(c) s + lambda (other v - v) is a pair of linear equations in the values.
		var c, flows [2]float64
		for j, y := range e.incomes {
			c[j] = e.interpolate(e.c[j*nodes:][:nodes], math.Sqrt(a-e.limit))
			flows[j] = calculus.CRRA(c[j], e.gamma) + math.Pow(c[j], -e.gamma)*(y+e.r*a-c[j])
		}
		for j, y := range e.incomes {
			sum := (e.rho+e.leaving[1-j])*flows[j] + e.leaving[j]*flows[1-j]
			table.Append(&out, a, y, c[j], sum/(e.rho*(e.rho+e.leaving[0]+e.leaving[1])))
		}
	}
	return out, nil
}

// weight is a node's in the barycentric formula.
func (e *earner) weight(i int) float64 {
	weight := float64(1 - 2*(i%2))
	if i == 0 || i == len(e.roots)-1 {
		return weight / 2
	}
	return weight
}

func (e *earner) placeNodes(n int, last float64) {
	e.roots = make([]float64, n)
	for i := range e.roots {
		e.roots[i] = last * (1 - math.Cos(math.Pi*float64(i)/float64(n-1))) / 2
	}
	e.derivative = mat.NewDense(n, n, nil)
	for i, own := range e.roots {
		row := e.derivative.RawRowView(i)
		for k, other := range e.roots {
			if k != i {
				row[k] = e.weight(k) / e.weight(i) / (own - other)
			}
		}
		row[i] = -floats.Sum(row)
	}
}

func (e *earner) interpolate(values []float64, root float64) float64 {
	var sum, total float64
	for i, node := range e.roots {
		if node == root {
			return values[i]
		}
		share := e.weight(i) / (root - node)
		sum += share * values[i]
		total += share
	}
	return sum / total
}

// solve takes ever longer implicit steps back in time, which end as Newton's method.
func (e *earner) solve() error {
	const (
		steps     = 60
		firstStep = 0.05 // years
		growth    = 1.6
		settled   = 1e-13
	)
	for _, y := range e.incomes {
		for _, root := range e.roots {
			e.c = append(e.c, y+e.r*e.limit+e.rho*root*root)
		}
	}
	for i, root := range e.roots {
		e.c[i] += e.incomes[0] * root
	}
	length := firstStep
	for range steps {
		jacobian, residuals := e.linearise(1 / length)
		var step mat.VecDense
		if err := step.SolveVec(jacobian, residuals); err != nil {
			return err
		}
		floats.Sub(e.c, step.RawVector().Data)
		if mat.Norm(&step, math.Inf(1)) < settled {
			return nil
		}
		length *= growth
	}
	return errors.New("textbook: the two incomes' Euler equations did not converge")
}

// linearise returns the equations, each times twice the root, and their derivatives less an inertia.
func (e *earner) linearise(inertia float64) (*mat.Dense, *mat.VecDense) {
	n := len(e.roots)
	jacobian, residuals := mat.NewDense(2*n, 2*n, nil), mat.NewVecDense(2*n, nil)
	for j, y := range e.incomes {
		for i, root := range e.roots {
			own, other := j*n+i, (1-j)*n+i
			c, row := e.c[own], jacobian.RawRowView(own)
			saving := y + e.r*(e.limit+root*root) - c
			if own == 0 {
				residuals.SetVec(own, saving)
				row[own] = -1
				continue
			}
			slope := floats.Dot(e.derivative.RawRowView(i), e.c[j*n:][:n])
			if i == 0 {
				residuals.SetVec(own, slope) // the rich leave the limit, so their consumption has no root in it
				copy(row[j*n:], e.derivative.RawRowView(i))
				continue
			}
			fear := e.leaving[j] * math.Pow(c/e.c[other], e.gamma)
			growth := (e.rho - e.r + e.leaving[j] - fear) / e.gamma
			residuals.SetVec(own, saving*slope+2*root*c*growth)
			floats.AddScaled(row[j*n:][:n], saving, e.derivative.RawRowView(i))
			row[own] += 2*root*(growth-fear-inertia) - slope
			row[other] = 2 * root * fear * c / e.c[other]
		}
	}
	return jacobian, residuals
}
