package outside

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// A Reply is a program's solution.
type Reply struct {
	// Elapsed is by the program's own clock. It is positive.
	Elapsed time.Duration
	// Columns has some of the request's answers, each with a finite number for every point.
	Columns map[string][]float64
	// Ignored names the columns that are neither an answer nor a coordinate of the points.
	Ignored []string
}

// A Skip is a program's reason not to take a request.
type Skip string

func (s Skip) Error() string { return string(s) }

// A complaint is an error that a program reports itself. Like a [Skip], it keeps to the protocol.
type complaint string

func (c complaint) Error() string { return "the program says: " + string(c) }

// A message is a line of a program's output, before its numbers are checked.
type message struct {
	Seconds *float64
	Columns map[string]json.RawMessage
	Skip    *string
	Error   *string
}

// The limits on a program's time. A coarse clock may read 0, which a logarithmic axis cannot show.
const (
	leastElapsed = time.Microsecond
	mostSeconds  = 1e9
)

// parseReply reads the line that answers a request.
func parseReply(line []byte, request Request) (Reply, error) {
	m, err := parseMessage(line)
	switch {
	case err != nil:
		return Reply{}, err
	case m.Error != nil:
		return Reply{}, complaint(reason(*m.Error))
	case m.Skip != nil:
		return Reply{}, Skip(reason(*m.Skip))
	case m.Columns == nil:
		return Reply{}, fmt.Errorf(`the reply has none of "columns", "skip" and "error": %s`, quoted(line))
	case m.Seconds == nil:
		return Reply{}, errors.New(`the reply has no "seconds"`)
	case *m.Seconds < 0 || *m.Seconds > mostSeconds:
		return Reply{}, fmt.Errorf(`the reply's "seconds" is %g, which is no time`, *m.Seconds)
	}
	elapsed := time.Duration(*m.Seconds * float64(time.Second))
	reply := Reply{Elapsed: max(elapsed, leastElapsed), Columns: map[string][]float64{}}
	for _, name := range slices.Sorted(maps.Keys(m.Columns)) {
		switch {
		case slices.Contains(request.Answers, name):
			reply.Columns[name], err = parseColumn(m.Columns[name], request.size())
			if err != nil {
				return Reply{}, fmt.Errorf("the column %s %w", name, err)
			}
		case request.Points[name] == nil:
			reply.Ignored = append(reply.Ignored, name)
		}
	}
	if len(reply.Columns) == 0 {
		return Reply{}, fmt.Errorf("the reply has none of the columns %s", strings.Join(request.Answers, ", "))
	}
	return reply, nil
}

// notFinite matches a string, or else what Python, Julia or C prints for a number that JSON cannot hold.
var notFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[-+]?(?i:nan|inf(?:inity)?)\b`)

// quoteNotFinite makes a string of each such number, so that the error can say where it is.
func quoteNotFinite(line []byte) []byte {
	return notFinite.ReplaceAllFunc(line, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return strconv.AppendQuote(nil, string(match))
	})
}

func parseMessage(line []byte) (message, error) {
	text := bytes.TrimSpace(line)
	if !bytes.HasPrefix(text, []byte("{")) {
		return message{}, fmt.Errorf("the line %s is not a JSON object; print all else to standard error", quoted(line))
	}
	if !json.Valid(text) {
		text = quoteNotFinite(text)
	}
	var m message
	err := json.Unmarshal(text, &m)
	mistyped, is := errors.AsType[*json.UnmarshalTypeError](err)
	if is {
		return m, fmt.Errorf("the reply's %q cannot be a JSON %s", strings.ToLower(mistyped.Field), mistyped.Value)
	}
	if err != nil {
		return m, fmt.Errorf("the line %s is not JSON: %w", quoted(line), err)
	}
	return m, nil
}

// parseColumn reads a number for each point. Its error is the rest of a sentence about the column.
func parseColumn(column json.RawMessage, points int) ([]float64, error) {
	var entries []json.RawMessage
	if json.Unmarshal(column, &entries) != nil {
		// MATLAB and R write a list of one as the number alone.
		entries = []json.RawMessage{column}
	}
	if len(entries) != points {
		return nil, fmt.Errorf("has the length %d, and there are %d points", len(entries), points)
	}
	numbers := make([]float64, points)
	for i, entry := range entries {
		var err error
		numbers[i], err = parseNumber(string(entry))
		if err != nil {
			return nil, fmt.Errorf("has %s at point %d of %d, where a finite number belongs", spelled(entry), i+1, points)
		}
	}
	return numbers, nil
}

// parseNumber reads a JSON value. A yes-or-no control may come as a boolean.
func parseNumber(value string) (float64, error) {
	switch value {
	case "true":
		return 1, nil
	case "false":
		return 0, nil
	}
	return strconv.ParseFloat(value, 64)
}

// spelled names an entry that is no number.
func spelled(entry json.RawMessage) string {
	if string(entry) == "null" {
		return "null, which may stand for NaN,"
	}
	return shortened(string(entry), mostQuoted)
}

// A note has room for this many bytes of a program's line, and of its reason.
const (
	mostQuoted = 60
	mostReason = 500
)

func quoted(line []byte) string { return strconv.Quote(shortened(string(line), mostQuoted)) }

// reason makes a program's words fit in a row.
func reason(text string) string {
	gap := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	return cmp.Or(strings.Join(strings.FieldsFunc(shortened(text, mostReason), gap), " "), "no reason was given")
}

func shortened(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "..."
}
