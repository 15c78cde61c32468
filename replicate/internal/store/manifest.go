package store

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/bellmark/bellmark/replicate"
)

// ManifestFile is the manifest's name within a source.
const ManifestFile = "manifest.json"

// Format is the version of the result files that this program writes.
const Format = 1

// A Manifest says how each scenario's results were made.
type Manifest struct {
	Format    int     `json:"format"`
	Scenarios []Entry `json:"scenarios"`
}

// An Entry describes the run behind one scenario's files.
type Entry struct {
	Name string `json:"name"`
	// Changed marks a run with other cases or fewer methods than the full one.
	Changed bool `json:"changed"`
	// File is the model file that the scenario was made from, if any. Its Parameters let the results be read without it.
	File       string   `json:"file,omitempty"`
	Parameters []string `json:"parameters,omitempty"`
	Origin
	// LastRow and CurvePoints reveal a file that was cut off at a line's end.
	LastRow     string `json:"last_row"`
	CurvePoints int    `json:"curve_points"`
}

// An Origin is the program, machine and command line of a run.
type Origin struct {
	Commit    string `json:"commit"`
	GoVersion string `json:"go_version"`
	Machine
	Flags []string `json:"flags"`
}

// A Machine is what a time was measured on.
type Machine struct {
	OS   string `json:"os"`
	Arch string `json:"arch"`
	CPU  string `json:"cpu"`
	Jobs int    `json:"jobs"`
}

// Here returns the origin of a run by this program on this machine.
func Here(jobs int, flags []string) Origin {
	return Origin{
		Commit:    commit(),
		GoVersion: runtime.Version(),
		Machine:   Machine{OS: runtime.GOOS, Arch: runtime.GOARCH, CPU: processor(), Jobs: jobs},
		Flags:     flags,
	}
}

// commit returns the revision that the program was built from. One from go install has only its module's version.
func commit() string {
	name := "unknown"
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return name
	}
	if strings.HasPrefix(info.Main.Version, "v") {
		name = info.Main.Version
	}
	for _, s := range info.Settings {
		switch {
		case s.Key == "vcs.revision":
			name = s.Value
		case s.Key == "vcs.modified" && s.Value == "true":
			name += "+changes"
		}
	}
	return name
}

// processor returns the CPU's model as Linux or Windows names it, or else its architecture.
func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	for line := range strings.Lines(string(info)) {
		key, value, _ := strings.Cut(line, ":")
		if strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return cmp.Or(os.Getenv("PROCESSOR_IDENTIFIER"), runtime.GOARCH)
}

// NewEntry describes a scenario's results.
func NewEntry(name string, changed bool, origin Origin, r replicate.Results) Entry {
	e := Entry{Name: name, Changed: changed, Origin: origin, LastRow: r.Records[len(r.Records)-1].Key()}
	for _, t := range r.Traces {
		e.CurvePoints += len(t.X)
	}
	return e
}

// Manifest reads the manifest. A source without one has an empty manifest, so
// its results count as those of full runs.
func (s Source) Manifest() (Manifest, error) {
	data, err := s.text(ManifestFile)
	if errors.Is(err, fs.ErrNotExist) {
		return Manifest{Format: Format}, nil
	}
	if err != nil {
		return Manifest{}, err
	}
	var m Manifest
	if err := json.Unmarshal(data, &m); err != nil {
		return m, fmt.Errorf("%s:%d: %w", s.path(ManifestFile), faultLine(data, err), err)
	}
	if m.Format != Format {
		return m, fmt.Errorf("%s: the format is %d, and this bellmark reads format %d",
			s.path(ManifestFile), m.Format, Format)
	}
	return m, nil
}

// faultLine returns the line at which JSON failed to decode.
func faultLine(data []byte, err error) int {
	var offset int64
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntax.Offset
	} else if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset = mismatch.Offset
	}
	return 1 + bytes.Count(data[:offset], []byte("\n"))
}

// Entry returns a scenario's entry, or the zero Entry.
func (m Manifest) Entry(scenario string) Entry {
	if i := m.index(scenario); i >= 0 {
		return m.Scenarios[i]
	}
	return Entry{}
}

func (m Manifest) index(scenario string) int {
	return slices.IndexFunc(m.Scenarios, func(e Entry) bool { return e.Name == scenario })
}

// Set adds or replaces a scenario's entry.
func (m *Manifest) Set(e Entry) {
	if i := m.index(e.Name); i >= 0 {
		m.Scenarios[i] = e
	} else {
		m.Scenarios = append(m.Scenarios, e)
	}
}

// Encode returns the contents of the manifest file.
func (m Manifest) Encode() []byte {
	data, _ := json.MarshalIndent(m, "", "  ") // strings and integers do not fail
	return append(data, '\n')
}
