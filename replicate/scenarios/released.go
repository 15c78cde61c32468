package scenarios

import (
	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/mdp"
	"github.com/bellmark/bellmark/methods/vfi"
	"github.com/bellmark/bellmark/reference/growth"
	"github.com/bellmark/bellmark/replicate/internal/pose"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// A Fit is a way to approximate a value function of one state.
type Fit struct {
	Name   string
	Fitter approx.Fitter
	Place  approx.NodeRule // nil means equally spaced nodes
	// Global marks one polynomial over the whole domain, which suits few nodes.
	Global bool
	// Variant marks a close relative of another fit, which the figures of the papers' experiments leave out.
	Variant bool
}

// Fits returns the built-in fits.
func Fits() []Fit {
	var fits []Fit
	for _, fit := range solver.New().Fits {
		fits = append(fits, Fit(fit))
	}
	return fits
}

// registry returns the built-in methods, and those that follow from some more fits.
func registry(extra []Fit) solver.Registry {
	var fits []solver.Fit
	for _, fit := range extra {
		fits = append(fits, solver.Fit(fit))
	}
	return solver.New(fits...)
}

// GrowthProblem poses the growth model on the lecture's domain, with next period's capital as the control.
func GrowthProblem(m growth.Model) vfi.Problem { return pose.Growth(m, pose.LectureDomain) }

// GrowthTable returns the growth model of Judd (2005), with γ = -2, as a general table:
// capital lies on equally spaced points of [0.7, 1.3], and may move to any of them that
// leaves something to consume. Action a leads to point a.
func GrowthTable(beta float64, points int) (*mdp.Table, error) {
	return pose.GrowthTable(pose.LectureModel(beta, -2), points)
}
