package compare

import (
	"fmt"
	"strings"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/solver"
)

// A Caveat is what a row must say of a solution besides its error. The zero value is nothing.
type Caveat struct {
	Status replicate.Status
	Note   string
}

// tookNote ends the note of a solution that has more nodes than were asked for.
const tookNote = "it took %d nodes, as it found no answer on fewer"

// NodesTaken returns the nodes of a row that has more than its size, given its note. Otherwise it returns 0.
func NodesTaken(note string) (nodes int) {
	parts := strings.Split(note, "; ")
	_, err := fmt.Sscanf(parts[len(parts)-1], tookNote, &nodes)
	if err != nil {
		return 0
	}
	return nodes
}

// CaveatOf is for a solution at a size, without an estimate, or for the default solver's own at the size 0.
func CaveatOf(f *model.Formulas, method solver.Formula, nodes int, s *bellman.Solution) Caveat {
	discrete := 1
	for _, state := range f.States {
		discrete *= max(1, len(state.Values))
	}
	isAuto := method.Name == solver.Auto
	switch {
	case isAuto && nodes == 0 && !s.Converged:
		return Caveat{Status: replicate.Capped, Note: "short of its tolerance: " + s.Shortfall}
	case nodes > 0 && s.Shortfall != "":
		return Caveat{Status: replicate.Capped, Note: s.Shortfall}
	case isAuto && nodes > 0 && f.Continuous() == 1 && s.Nodes > nodes*discrete:
		return Caveat{Note: fmt.Sprintf(tookNote, s.Nodes/discrete)}
	}
	return Caveat{}
}
