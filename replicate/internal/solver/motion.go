package solver

import (
	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/methods/hjb"
)

// mostScattered is the limit on the nodes in continuous time. Each method says if it has a lower one.
const mostScattered = 500_000

// FormulasFor returns the methods for a model in formulas, the default first.
func (r Registry) FormulasFor(l bellman.Layout) []Formula {
	if l.ContinuousTime {
		return r.Motions
	}
	return r.Formulas
}

// motionMethods have the names that [Control] methods have. Their sizes are for one state, and then for two and more.
func motionMethods() []Formula {
	method := func(name string, m bellman.Method, sizes ...[]int) Formula {
		return Formula{About{Name: name, Class: Scattered, Sizes: sizes[0]}, m, sizes[1:]}
	}
	regression := func(name string, sizes int, change func(*hjb.Regression)) Formula {
		line, plane := []int{16, 32, 63, 125}, []int{63, 125, 250, 500}
		space, hyperspace := []int{125, 250, 500, 1000}, []int{500, 1000, 2000, 4000}
		settings := hjb.Regression{Repetitions: repetitions}
		change(&settings)
		return method(name, bellman.Regression{Settings: settings},
			line[:sizes], plane[:sizes], space[:sizes], space[:sizes], space[:sizes], hyperspace[:sizes])
	}
	space := []int{125, 250, 500, 1000, 2000}
	grids := [][]int{{100, 1000, 10_000}, {900, 2500, 10_000}, {1000, 8000}, {0}}
	return []Formula{
		method(Auto, nil, []int{300, 1000}, []int{0}),
		method("markov-chain", bellman.MarkovChain{}, grids...),
		method("even-grid", bellman.MarkovChain{Even: true}, grids...),
		method("collocation", bellman.Collocation{},
			[]int{15, 30, 63}, []int{30, 63, 125, 250, 500}, space, space, space, space, space, space[1:]),
		regression("vfr", 4, func(*hjb.Regression) {}),
		regression("vfr-stabilised", 4, Stabilise),
		regression("vfr-limit", 2, takeTheLimit),
	}
}
