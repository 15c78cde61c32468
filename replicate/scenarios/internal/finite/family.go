// Package finite holds the experiments whose answers are finitely many numbers: tables of
// transitions, a fine grid, and the matrices of linear-quadratic problems.
package finite

import (
	"fmt"

	"github.com/bellmark/bellmark/methods/mdp"
	reference "github.com/bellmark/bellmark/reference/finite"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/scenarios/internal/score"
)

var horizon = replicate.Integer("horizon", "periods; 0 means an infinite horizon", 0, 10000)

func hasHorizon(c replicate.Case) bool { return c.Int("horizon") > 0 }

// otherHorizon is the scorer of a case whose horizon, finite or not, is not the method's kind.
func otherHorizon() replicate.Scorer {
	return score.Skipped("the method is not for this kind of horizon")
}

func notConverged(count int, what string) replicate.Scorer {
	return score.Diverged(fmt.Sprintf("not converged after %d %s", count, what))
}

// plantedTable poses a model whose values were chosen first, with this many periods left.
func plantedTable(m *reference.Model, left int) (*mdp.Table, error) {
	b := mdp.NewBuilder(len(m.Actions))
	var next []mdp.Transition
	for s, actions := range m.Actions {
		for a, action := range actions {
			next = next[:0]
			for k, to := range action.To {
				next = append(next, mdp.Transition{To: to, Probability: action.Probabilities[k]})
			}
			b.Add(s, m.Reward(s, a, left), next...)
		}
	}
	return b.Table()
}
