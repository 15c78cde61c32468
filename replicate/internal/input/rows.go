package input

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A row holds the needed fields of one line, clean and by column. One that is left out is empty.
type row struct {
	fields [dataColumns]string
	line   int
}

// A batch is some rows, and the fault that follows them, if any.
type batch struct {
	rows []row
	err  error
}

// A splitter turns the lines below a header into rows.
type splitter struct {
	header
	file       string
	rows       int  // so far
	numbered   bool // the rows have a number that the header does not name, as from R's write.table
	legacyLine int  // the first that is not UTF-8
}

// run sends batches up to the first fault, and then closes the channel.
func (s *splitter) run(ctx context.Context, lines io.Reader, batches chan<- batch) {
	defer close(batches)
	reader := s.newReader(lines)
	for ctx.Err() == nil {
		b, more := s.nextBatch(reader)
		batches <- b
		if !more {
			return
		}
	}
}

// batchSize is enough rows that the channel costs nothing beside reading them.
const batchSize = 2048

func (s *splitter) nextBatch(reader *csv.Reader) (b batch, more bool) {
	b.rows = make([]row, 0, batchSize)
	for len(b.rows) < batchSize {
		fields, err := reader.Read()
		if err == io.EOF {
			return b, false
		}
		if err != nil {
			b.err = fmt.Errorf("%s: %w", s.file, err)
			return b, false
		}
		line, _ := reader.FieldPos(0)
		b.rows, err = s.split(b.rows, fields, s.line+line)
		if err != nil {
			b.err = Place{s.file, s.line + line}.Wrap(err)
			return b, false
		}
	}
	return b, true
}

// tidy returns a line's fields, clean and under the header's names, or nil if it is blank or a comment.
func (s *splitter) tidy(fields []string, line int) ([]string, error) {
	blank := true
	for i, field := range fields {
		if !plain(field) {
			if s.legacyLine == 0 && !utf8.ValidString(field) {
				s.legacyLine = line
			}
			field = clean(field)
			if strings.Contains(field, "\n") && strings.ContainsRune(field, s.delimiter) {
				return nil, errors.New("a quote is not closed, or is followed by a space")
			}
			fields[i] = field
		}
		blank = blank && field == ""
	}
	if blank || strings.HasPrefix(fields[0], "#") && len(fields) < min(len(craamNames), len(s.columns)) {
		return nil, nil
	}
	s.rows++
	if s.rows == 1 {
		s.numbered = len(fields) == len(s.columns)+1 && fields[0] == "1" && fields[len(s.columns)] != ""
	}
	if s.numbered && fields[0] != strconv.Itoa(s.rows) {
		return nil, errors.New("the first row has one field more than the header, " +
			"but the rows are not numbered 1, 2, 3; a decimal comma needs quotes")
	}
	if s.numbered {
		fields = fields[1:]
	}
	return fields, s.check(fields)
}

// split appends a line's row, if it has one.
func (s *splitter) split(rows []row, fields []string, line int) ([]row, error) {
	fields, err := s.tidy(fields, line)
	if fields == nil || err != nil {
		return rows, err
	}
	r := row{line: line}
	for c, place := range s.place {
		if place == absent || place >= len(fields) {
			continue
		}
		r.fields[c] = fields[place]
		// Whether a row needs a next state depends on its other fields.
		if fields[place] == "" && column(c) != toColumn && column(c) != doneColumn {
			return rows, fmt.Errorf("%s is empty", s.names[place])
		}
	}
	return append(rows, r), nil
}
