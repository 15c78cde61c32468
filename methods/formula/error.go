package formula

import (
	"fmt"
	"strconv"
)

// An Error is a mistake in a formula, or in the value of some key.
type Error struct {
	Key     string // names the formula, such as state.k.next or constraints[1]
	Formula string // its text, where Column is set
	Column  int    // counts characters of the formula from 1; 0 if the mistake has no one place
	Cause   string
}

func (e *Error) Error() string {
	place := e.Key
	if e.Column > 0 && place != "" {
		place += ", "
	}
	if e.Column > 0 {
		place += fmt.Sprintf("column %d", e.Column)
	}
	if place == "" {
		return e.Cause
	}
	return place + ": " + e.Cause
}

// A source is a parsed formula, kept for messages.
type source struct {
	key, text string
	root      Node
	names     []namedNode // the numbers that it uses by name, in order of first use
}

type namedNode struct {
	name string
	node Node
}

// A place is where an operation is written.
type place struct {
	source *source
	column int
}

func (p place) errorf(format string, arguments ...any) *Error {
	e := &Error{Cause: fmt.Sprintf(format, arguments...)}
	if p.source != nil {
		e.Key = p.source.key
		e.Formula = p.source.text
		e.Column = p.column
	}
	return e
}

// show formats a number with enough digits to tell a near miss from a whole number.
func show(x float64) string { return strconv.FormatFloat(x, 'g', 12, 64) }
