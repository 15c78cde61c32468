// Package suggest words the error for a name that does not exist.
package suggest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Unknown returns an error that offers the valid names nearest to name, or all
// of them if none is near.
func Unknown(kind, name string, valid []string) error {
	valid = slices.Compact(slices.Sorted(slices.Values(valid)))
	distance := func(candidate string) int {
		if lower := strings.ToLower(name); len(lower) < 3 || !strings.Contains(candidate, lower) {
			return levenshtein.ComputeDistance(lower, candidate)
		}
		return 1
	}
	near := slices.DeleteFunc(slices.Clone(valid), func(c string) bool { return distance(c) > max(min(2, len(name)), utf8.RuneCountInString(name)/3) })
	if len(near) == 0 {
		return fmt.Errorf("unknown %s %q; choose from %s", kind, name, strings.Join(valid, ", "))
	}
	slices.SortStableFunc(near, func(a, b string) int { return cmp.Compare(distance(a), distance(b)) })
	return fmt.Errorf("unknown %s %q; did you mean %s?", kind, name, strings.Join(near[:min(len(near), 4)], " or "))
}
