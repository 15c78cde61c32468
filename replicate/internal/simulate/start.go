package simulate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bellmark/bellmark/methods/bellman"
	"github.com/bellmark/bellmark/replicate/internal/model"
	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

// Start returns the first states, in the model's order, given the parts name=value of --from. A state that is
// left out starts at its middle printed point if it is continuous or an ar1, and otherwise at its first.
func Start(f *model.Formulas, parts []string) ([]float64, error) {
	var names []string
	var from []float64
	for i, state := range f.States {
		names = append(names, state.Name)
		x := state.At[0]
		if state.Values == nil || f.File.Model.States[i].AR1 != nil {
			x = slices.Sorted(slices.Values(state.At))[len(state.At)/2]
		}
		from = append(from, x)
	}
	given := make([]bool, len(names))
	for _, part := range parts {
		name, text, _ := strings.Cut(part, "=")
		name = strings.TrimSpace(name)
		x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("--from %s: write it as state=number, such as a=0,z=0", part)
		}
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fmt.Errorf("--from %s: %w", part, suggest.Unknown("state", name, names))
		}
		if given[i] {
			return nil, fmt.Errorf("--from %s: %s is given twice", part, name)
		}
		given[i] = true
		from[i], err = place(f.States[i], x)
		if err != nil {
			return nil, fmt.Errorf("--from %s: %w", part, err)
		}
	}
	return from, nil
}

// place returns the state that a number stands for.
func place(state bellman.Variable, x float64) (float64, error) {
	// A chain's values are typed to a few digits.
	const typed = 1e-3
	if state.Values == nil {
		if state.Range.Clamp(x) != x {
			return 0, fmt.Errorf("that is outside the range of %s, %g to %g; widen it in the file",
				state.Name, state.Range.Min, state.Range.Max)
		}
		return x, nil
	}
	nearest := slices.Clone(state.Values)
	slices.SortStableFunc(nearest, func(a, b float64) int {
		return cmp.Compare(math.Abs(a-x), math.Abs(b-x))
	})
	spacing := 1.0
	if len(nearest) > 1 {
		spacing = math.Abs(nearest[1] - nearest[0])
	}
	if math.Abs(nearest[0]-x) > typed*spacing {
		return 0, fmt.Errorf("that is not a value of %s; the nearest is %.10g", state.Name, nearest[0])
	}
	return nearest[0], nil
}
