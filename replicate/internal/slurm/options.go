package slurm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kballard/go-shellquote"
)

// Options are what the user passes on to sbatch.
type Options struct {
	words    []string
	clusters string // the value of --clusters
}

// A reservation is an option of sbatch that an Array sets, or could not work with.
type reservation struct{ long, short, variable, reason string }

const (
	ownArray = "bellmark manages the array and its logs"
	ownWait  = "bellmark needs the job's number at once, to watch and cancel it"
	noJob    = "no task would run"
)

var reserved = []reservation{
	{"--array", "-a", "SBATCH_ARRAY_INX", ownArray},
	{"--output", "-o", "SBATCH_OUTPUT", ownArray},
	{"--error", "-e", "SBATCH_ERROR", ownArray},
	{"--wait", "-W", "SBATCH_WAIT", ownWait},
	{"--quiet", "-Q", "", ownWait},
	{"--wrap", "", "", noJob},
	{"--external", "", "", noJob},
	{"--test-only", "", "", noJob},
	{"--help", "-h", "", noJob},
	{"--usage", "", "", noJob},
	{"--version", "-V", "", noJob},
}

// The options that never take the next word as their value.
const shortSwitches = "hHOQsvVW"

var longSwitches = []string{
	"--contiguous", "--exclusive", "--get-user-env", "--hold", "--ignore-pbs", "--nice", "--no-kill", "--no-requeue",
	"--overcommit", "--oversubscribe", "--parsable", "--propagate", "--reboot", "--requeue", "--spread-job",
	"--use-min-nodes", "--verbose",
}

// An option is one of sbatch's, as the user spelt it.
type option struct {
	name, value string
	open        bool // the next word may be its value
}

// ParseOptions splits the user's sbatch options into words, as a shell would, and refuses the reserved ones.
func ParseOptions(texts []string) (Options, error) {
	var o Options
	for _, text := range texts {
		words, err := shellquote.Split(text)
		given, ok := readOptions(words)
		if err != nil || !ok || strings.ContainsAny(text, "\r\n") {
			return Options{}, fmt.Errorf("--sbatch %q: write options on one line as you would for sbatch, "+
				"such as --sbatch '--partition=short --time=30'", text)
		}
		for _, opt := range given {
			if i := slices.IndexFunc(reserved, opt.is); i >= 0 {
				return Options{}, fmt.Errorf("--sbatch %s: cannot pass %s on: %s", text, opt.name, reserved[i].reason)
			}
			if opt.name == "-M" || opt.name == "--cluster" || opt.name == "--clusters" {
				o.clusters = opt.value
			}
		}
		o.words = append(o.words, words...)
	}
	return o, nil
}

// is allows for abbreviations: sbatch takes --qui for --quiet.
func (o option) is(r reservation) bool {
	return o.name == r.short || strings.HasPrefix(r.long, o.name)
}

// readOptions fails if a word is neither an option nor a value: sbatch would run it in place of our script.
func readOptions(words []string) (options []option, ok bool) {
	for _, word := range words {
		last := len(options) - 1
		switch {
		case word == "-" || word == "--":
			return nil, false
		case strings.HasPrefix(word, "--"):
			name, value, hasValue := strings.Cut(word, "=")
			options = append(options, option{name, value, !hasValue && !slices.Contains(longSwitches, name)})
		case strings.HasPrefix(word, "-"):
			options = append(options, readLetters(word[1:])...)
		case last >= 0 && options[last].open:
			options[last] = option{name: options[last].name, value: word}
		default:
			return nil, false
		}
	}
	return options, len(options) > 0
}

// readLetters takes apart a bundle such as Hvpshort: switches, and then one option with the rest as its value.
func readLetters(letters string) (options []option) {
	for i := range len(letters) {
		letter, rest := letters[i:i+1], letters[i+1:]
		if !strings.Contains(shortSwitches, letter) {
			// The value of -k is optional, so it is never the next word.
			return append(options, option{"-" + letter, rest, rest == "" && letter != "k"})
		}
		options = append(options, option{name: "-" + letter})
	}
	return options
}
