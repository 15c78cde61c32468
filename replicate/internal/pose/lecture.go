package pose

import (
	"github.com/bellmark/bellmark/methods/approx"
	"github.com/bellmark/bellmark/methods/mdp"
	"github.com/bellmark/bellmark/reference/growth"
)

// Judd (2005) prints his growth table without the model. All of its settings but the scored range
// were inferred; see docs/experiments.md.
var (
	// LectureDomain is the capital on which the model is solved.
	LectureDomain = approx.Interval{Min: 0.4, Max: 1.6}
	// LectureRegion is the capital on which it is scored.
	LectureRegion = approx.Interval{Min: 0.7, Max: 1.3}
)

// LectureModel returns the growth model of Judd (2005).
func LectureModel(beta, gamma float64) growth.Model {
	const capitalShare = 0.25
	return growth.Model{Beta: beta, Gamma: gamma, Alpha: capitalShare}
}

// GrowthTable poses a model as a general table: capital lies on equally spaced points of
// [LectureRegion], and may move to any of them that leaves something to consume. Action a leads to
// point a.
func GrowthTable(m growth.Model, points int) (*mdp.Table, error) {
	capital := approx.Uniform(LectureRegion, points)
	b := mdp.NewBuilder(points)
	for i, k := range capital {
		net, _ := m.Output(k)
		for j, next := range capital {
			consumption := net + (k - next)
			if !(consumption > 0) {
				break
			}
			u, _ := m.Utility(consumption)
			b.Add(i, u, mdp.Transition{To: j, Probability: 1})
		}
	}
	return b.Table()
}
