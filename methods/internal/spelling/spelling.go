// Package spelling finds the name that a user probably meant.
package spelling

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// longest bounds the names that are compared, since the work is the product of two lengths.
const longest = 100

// Hint returns words to append to a message about an unknown name: the nearest of the known
// names, or nothing if there is none to compare with. Of names that are equally near, the first wins.
func Hint(name string, known []string) string {
	length := utf8.RuneCountInString(name)
	if length > longest {
		return ""
	}
	nearest, least := "", longest
	for _, candidate := range known {
		if utf8.RuneCountInString(candidate) > longest {
			continue
		}
		distance := levenshtein.ComputeDistance(spelled(name), spelled(candidate))
		if distance == 2 && slices.Equal(letters(name), letters(candidate)) {
			distance = 1 // two letters swapped are one slip
		}
		if distance < least {
			nearest, least = candidate, distance
		}
	}
	switch {
	case nearest == "":
		return ""
	case least <= (length+1)/2:
		return "; did you mean " + nearest + "?"
	}
	return "; the nearest is " + nearest
}

func letters(name string) []rune { return slices.Sorted(slices.Values([]rune(name))) }

// spelled makes β, Beta and beta alike.
func spelled(name string) string { return greek.Replace(strings.ToLower(name)) }

var greek = strings.NewReplacer(
	"α", "alpha", "β", "beta", "γ", "gamma", "δ", "delta", "ε", "epsilon", "ζ", "zeta", "η", "eta", "θ", "theta",
	"ι", "iota", "κ", "kappa", "λ", "lambda", "μ", "mu", "ν", "nu", "ξ", "xi", "π", "pi", "ρ", "rho",
	"σ", "sigma", "τ", "tau", "υ", "upsilon", "φ", "phi", "χ", "chi", "ψ", "psi", "ω", "omega",
)
