package solver

import "github.com/bellmark/bellmark/methods/vfi"

// certaintyEquivalent fits the sure amount that is worth as much as the value, which is far closer
// to a line than the value is.
func certaintyEquivalent() Backward {
	about := About{Name: "certainty-equivalent", Sizes: []int{50, 100, 200, 500, 1000}}
	return Backward{About: about, Scheme: equivalentScheme}
}

// adaptiveCertaintyEquivalent puts each new node where that fit misses most.
func adaptiveCertaintyEquivalent() Backward {
	about := About{Name: "certainty-equivalent-adaptive", Sizes: []int{25, 50, 100, 200}}
	return Backward{About: about, Scheme: func(p Staged) vfi.Scheme {
		scheme := equivalentScheme(p)
		scheme.Adapt = true
		return scheme
	}}
}

func equivalentScheme(p Staged) vfi.Scheme {
	return vfi.Scheme{Fit: p.Utility}
}
