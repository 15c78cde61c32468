package input

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/bellmark/bellmark/methods/bellman"
)

// A BellmanFile is a file that states a Bellman equation in formulas.
type BellmanFile struct {
	Model bellman.Model

	exact   []bellman.Definition // the table [exact], which no method may see
	top     *Value
	flags   map[string]string // by key, the flag that has replaced the file's value
	dropped []string          // the times that a flag has put beyond the horizon
}

var (
	// modelLine finds the kind of a file before the file is parsed, since each kind has its own rules for keys.
	modelLine = regexp.MustCompile(`(?im)^[^\pL#%\n]*model[^\pL=\n]*=[^\pL\n]*(\pL*)`)

	// formulaTable finds a table that only a file of formulas has.
	formulaTable = regexp.MustCompile(`(?im)^[^\pL#%\n]*\[\s*(?:states?|controls?|shocks?|parameters|define)\s*[.\]]`)
)

// StatesFormulas reports whether a TOML file is one for [ReadBellman], and rewinds it. It is if its model is
// "bellman" or "hjb", or if it has their tables and is not of another kind, so that the error fits the file.
func StatesFormulas(file string, r io.ReadSeeker, otherKinds ...string) (bool, error) {
	contents, err := readAll(file, r)
	if err != nil {
		return false, err
	}
	_, err = r.Seek(0, io.SeekStart)
	kind := ""
	if match := modelLine.FindStringSubmatch(contents); match != nil {
		kind = strings.ToLower(match[1])
	}
	if slices.Contains(otherKinds, kind) {
		return false, err
	}
	return slices.Contains(formulaKinds, kind) || formulaTable.MatchString(contents), err
}

// ReadBellman reads a file's keys. Its formulas are read by [BellmanFile.Check], once any flags have been applied.
func ReadBellman(file string, r io.Reader) (*BellmanFile, error) {
	contents, err := readAll(file, r)
	if err != nil {
		return nil, err
	}
	top, err := readTree(file, contents)
	if err != nil {
		return nil, err
	}
	f := &BellmanFile{top: top, flags: map[string]string{}}
	if err := f.readKeys(); err != nil {
		return nil, err
	}
	return f, nil
}

// Check returns the first mistake that shows without solving, or else the warnings. All have their file and line.
func (f *BellmanFile) Check() (warnings []string, err error) {
	idle, err := f.Model.Check()
	if err != nil {
		return nil, f.Locate(err)
	}
	if _, err := f.Exact(); err != nil {
		return nil, err
	}
	forExact := f.keysBehindExact()
	for _, warning := range idle {
		if !forExact[warning.Key] {
			warnings = append(warnings, f.Locate(warning).Error()+f.misplacedKey(warning.Key))
		}
	}
	if f.dropped != nil {
		cause := "t = " + strings.Join(f.dropped, ", ") + " is past the last decision, and is left out of times"
		late := &bellman.Error{Key: "periods", Cause: cause}
		warnings = append(warnings, f.Locate(late).Error())
	}
	return warnings, nil
}

// An ExactColumn is the file's own formula for the value, or for a control.
type ExactColumn struct {
	Name string
	At   func(t int, states []float64) float64 // takes the states in the file's order; for one thread
}

// Exact compiles the table [exact], for a scorer.
func (f *BellmanFile) Exact() ([]ExactColumn, error) {
	var columns []ExactColumn
	for _, d := range f.exact {
		at, err := f.Model.Function("exact."+d.Name, d.Formula)
		if err != nil {
			return nil, f.Locate(err)
		}
		columns = append(columns, ExactColumn{d.Name, at})
	}
	return columns, nil
}

var word = regexp.MustCompile(`[\pL_][\pL\pM\pN_]*`)

// keysBehindExact returns the parameters and definitions that [exact] uses, of which the model alone knows nothing.
func (f *BellmanFile) keysBehindExact() map[string]bool {
	unread := map[string][]string{}
	for _, p := range f.Model.Parameters {
		unread["parameters."+p.Name] = slices.Concat([]string{p.Value}, p.List, slices.Concat(p.Rows...))
	}
	for _, d := range f.Model.Definitions {
		unread["define."+d.Name] = []string{d.Formula}
	}
	used := map[string]bool{}
	var pending []string
	for _, d := range f.exact {
		pending = append(pending, d.Formula)
	}
	for ; len(pending) > 0; pending = pending[1:] {
		for _, name := range word.FindAllString(pending[0], -1) {
			for _, key := range []string{"parameters." + name, "define." + name} {
				used[key] = true
				pending = append(pending, unread[key]...)
				delete(unread, key)
			}
		}
	}
	return used
}

// Locate gives any error that holds a [*bellman.Error] its file and line, or the flag that set its key, and shows
// the place in the formula. The result wraps the error. Any other error, or nil, is returned as it is.
func (f *BellmanFile) Locate(err error) error {
	mistake, ok := errors.AsType[*bellman.Error](err)
	if _, done := errors.AsType[locatedError](err); !ok || done {
		return err
	}
	v := f.top.follow(mistake.Key)
	where := fmt.Sprintf("%s:%d", v.File, v.lineOf(mistake.Column))
	for key, flag := range f.flags {
		rest, under := strings.CutPrefix(mistake.Key, key)
		if under && (rest == "" || rest[0] == '.' || rest[0] == '[') {
			where = v.File + ": " + flag
		}
	}
	note := excerpt(mistake.Formula, mistake.Column)
	if v == f.top {
		note = f.strayKey(mistake.Key) + note
	}
	return locatedError{where, err, note}
}

type locatedError struct {
	where string
	err   error
	note  string
}

func (e locatedError) Error() string { return e.where + ": " + e.err.Error() + e.note }

func (e locatedError) Unwrap() error { return e.err }

// excerpt returns two more lines for a message: the formula around a column, and a mark under that.
func excerpt(formula string, column int) string {
	const reach = 50 // characters to each side, so that the line fits a terminal
	characters := []rune(formula)
	if column < 1 || column > len(characters)+1 {
		return ""
	}
	at := column - 1
	before, after := string(characters[max(at-reach, 0):at]), string(characters[at:min(at+reach, len(characters))])
	if at > reach {
		before = "..." + before
	}
	if at+reach < len(characters) {
		after += "..."
	}
	before = strings.TrimLeft(printable(before), " ")
	after = strings.TrimRight(printable(after), " ")
	return fmt.Sprintf("\n    %s%s\n    %*s", before, after, width(before)+1, "^")
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if isBlank(r) || unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// width counts the characters that take a column of their own.
func width(text string) (columns int) {
	for _, r := range text {
		if !unicode.IsMark(r) {
			columns++
		}
	}
	return columns
}

// strayKey says so if a key that the model lacks has been written below the header of a table of names.
func (f *BellmanFile) strayKey(key string) string {
	for _, table := range []string{"parameters", "define"} {
		if v := f.top.follow(table + "." + key); v.key == key && key != table {
			return fmt.Sprintf(" (the %s on line %d belongs to [%s]; %s)", key, v.Line, table, moveUp)
		}
	}
	return ""
}

// misplacedKey says so if an unused name is that of one of the model's own keys.
func (f *BellmanFile) misplacedKey(path string) string {
	_, name, _ := strings.Cut(path, ".")
	if slices.Contains(topKeys, name) && f.top.Find(name) == nil {
		return " (if it is meant as the model's key, " + moveUp + ")"
	}
	return ""
}
