package input

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

// The columns of the CRAAM layout, and what else a column can be.
const (
	fromColumn = iota
	actionColumn
	toColumn
	probabilityColumn
	rewardColumn
	remarkColumn // is ignored
	emptyColumn  // has no name, and must hold nothing
	indexColumn  // holds row numbers
)

var columnNames = []string{"idstatefrom", "idaction", "idstateto", "probability", "reward"}

// A header says how a file's rows are laid out.
type header struct {
	line      int
	delimiter rune
	columns   []int
	place     [remarkColumn]int // of each needed column
}

func (h header) newReader(r io.Reader) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma, reader.FieldsPerRecord, reader.ReuseRecord, reader.LazyQuotes = h.delimiter, -1, true, true
	reader.TrimLeadingSpace = h.delimiter != '\t' // or empty fields would vanish
	return reader
}

// columnKey drops what does not tell columns apart.
func columnKey(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, decoded(name))
}

// findHeader reads up to the first line that names most of the columns. What stands above it is a title.
func findHeader(file string, lines *bufio.Reader) (header, error) {
	const titleLines = 200
	for line := 1; line <= titleLines; line++ {
		data, err := lines.ReadSlice('\n')
		if err != nil && err != io.EOF {
			return header{}, Place{file, line}.Wrap(fmt.Errorf("the line cannot be read as a header: %w", err))
		}
		for _, delimiter := range ",;\t| " {
			h := header{line: line, delimiter: delimiter}
			fields, _ := h.newReader(strings.NewReader(string(data))).Read() // a line that is no row is no header
			known, numbers := 0, 0
			for _, field := range fields {
				if slices.Contains(columnNames, columnKey(field)) {
					known++
				} else if _, err := new(notation).number(clean(field), 0); err == nil {
					numbers++
				}
			}
			if known >= 3 && !strings.HasPrefix(fields[0], "# ") || known == len(columnNames) && len(fields) == known {
				return h, Place{file, line}.Wrap(h.name(fields))
			} else if numbers >= len(columnNames) && numbers >= len(fields)-1 {
				return h, Place{file, line}.Wrap(fmt.Errorf("a row of data comes before any header; the header must name the columns %s", strings.Join(columnNames, ",")))
			}
		}
		if err == io.EOF {
			break
		}
	}
	return header{}, Place{file, 1}.Wrap(fmt.Errorf("there is no header that names the columns %s", strings.Join(columnNames, ",")))
}

// name works out what each column is.
func (h *header) name(fields []string) error {
	for i, field := range fields {
		key := columnKey(field)
		column := slices.Index(columnNames, key)
		switch {
		case column >= 0 && slices.Contains(h.columns, column):
			return fmt.Errorf("the column %s appears twice", key)
		case column >= 0:
			h.place[column] = i
		case i == 0 && slices.Contains([]string{"", "x", "1", "unnamed0"}, key): // as R and pandas call it
			column = indexColumn
		case key == "":
			column = emptyColumn
		case slices.Contains([]string{"comment", "comments", "note", "notes", "remark", "remarks", "description"}, key):
			column = remarkColumn
		case key == "idoutcome":
			return errors.New("the column idoutcome marks alternative models of each transition, and adding them up would change the meaning; keep one outcome's rows, and delete the column")
		default:
			return fmt.Errorf("%w (a column that is not read may change the meaning, so rename or delete it)", suggest.Unknown("column", clean(field), columnNames))
		}
		h.columns = append(h.columns, column)
	}
	for column, name := range columnNames {
		if !slices.Contains(h.columns, column) {
			return fmt.Errorf("the column %s is missing", name)
		}
	}
	return nil
}

// check returns an error unless a row holds nothing but what the header names.
func (h header) check(fields []string) error {
	if len(fields) <= slices.Max(h.place[:]) {
		return fmt.Errorf("the row has %d fields, and the header %d", len(fields), len(h.columns))
	}
	for i, field := range fields {
		switch {
		case field == "":
		case i >= len(h.columns) || h.columns[i] == emptyColumn:
			return fmt.Errorf("field %d holds %s, and the header has no name for it; a decimal comma needs quotes, or semicolons between the fields", i+1, quoted(field))
		case h.columns[i] == indexColumn && strings.Trim(field, "0123456789.") != "":
			return fmt.Errorf("the first column holds %s, which is not a row number; delete the column if it is not needed", quoted(field))
		}
	}
	return nil
}
