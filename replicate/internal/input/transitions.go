package input

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// MaxTransitions bounds the rows of a file, which take about 60 bytes each.
const MaxTransitions = 200_000_000

// A run is some consecutive rows of one state and action. Most files have one for each pair.
type run struct {
	state, action int32
	first, count  int32 // among the transitions
	line          int32
	reward        float64 // weighted by probability
}

// transitions are a file's rows, with labels in the order in which they appear.
type transitions struct {
	file            string
	states, actions *interner
	metAt           []int32 // the line on which each state first appears
	runs            []run
	to              []int32
	probability     []float64
	notation
	delimiter rune
}

// countLines returns at least the number of a file's rows, and rewinds it.
func countLines(ctx context.Context, r io.ReadSeeker) (int, error) {
	feeds, returns, buffer := 1, 1, make([]byte, 1<<18)
	for ctx.Err() == nil {
		n, err := r.Read(buffer)
		feeds, returns = feeds+bytes.Count(buffer[:n], []byte("\n")), returns+bytes.Count(buffer[:n], []byte("\r"))
		if err == io.EOF || max(feeds, returns) > 2*MaxTransitions {
			break
		} else if err != nil {
			return 0, err
		}
	}
	_, err := r.Seek(0, io.SeekStart)
	return max(feeds, returns), errors.Join(err, ctx.Err())
}

// readTransitions reads a file once, with this mark for thousands.
func readTransitions(ctx context.Context, file string, r io.ReadSeeker, grouping byte) (*transitions, error) {
	rows, err := countLines(ctx, r)
	if err != nil {
		return nil, err
	} else if rows > MaxTransitions {
		return nil, fmt.Errorf("%s has at least %d lines, and the limit is %d; give such a model to package mdp as Functions", file, rows, MaxTransitions)
	}
	contents, err := text(r)
	if err != nil {
		return nil, Place{file, 1}.Wrap(err)
	}
	lines := bufio.NewReaderSize(contents, 1<<16)
	h, err := findHeader(file, lines)
	if err != nil {
		return nil, err
	}
	t := &transitions{
		file: file, states: newInterner(rows), actions: newInterner(rows), notation: notation{grouping: grouping}, delimiter: h.delimiter,
		// Room that is never written to takes no memory.
		runs: make([]run, 0, rows), to: make([]int32, 0, rows), probability: make([]float64, 0, rows),
	}
	reader, numbered := h.newReader(lines), false
	for {
		fields, err := reader.Read()
		if err == io.EOF {
			break
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		line, _ := reader.FieldPos(0)
		line += h.line
		if fields = cleanRow(fields); fields == nil {
			continue
		}
		// R's write.table numbers the rows, and leaves that column out of the header.
		if len(t.to) == 0 {
			numbered = len(fields) == len(h.columns)+1 && fields[0] == "1" && fields[len(h.columns)] != ""
		}
		if numbered && fields[0] != strconv.Itoa(len(t.to)+1) {
			return nil, Place{file, line}.Wrap(errors.New("the first row has one field more than the header, but the rows are not numbered 1, 2, 3; a decimal comma needs quotes"))
		} else if numbered {
			fields = fields[1:]
		}
		if err := t.add(h, fields, line); err != nil {
			return nil, Place{file, line}.Wrap(err)
		} else if len(t.to)%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	if len(t.to) == 0 {
		return nil, Place{file, h.line}.Wrap(errors.New("no transitions follow the header"))
	}
	return t, nil
}

// cleanRow cleans the fields, and returns nil for a blank row or a comment.
func cleanRow(fields []string) []string {
	for i, field := range fields {
		fields[i] = clean(field)
	}
	filled := func(field string) bool { return field != "" }
	if fields[0] == "" && !slices.ContainsFunc(fields, filled) || strings.HasPrefix(fields[0], "#") && len(fields) < len(columnNames) {
		return nil
	}
	return fields
}

func (t *transitions) add(h header, fields []string, line int) error {
	if slices.ContainsFunc(fields, func(field string) bool {
		return strings.ContainsRune(field, '\n') && strings.ContainsRune(field, h.delimiter)
	}) {
		return errors.New("a quote is not closed, or is followed by a space")
	} else if err := h.check(fields); err != nil {
		return err
	}
	for column, place := range h.place {
		if fields[place] == "" {
			return fmt.Errorf("%s is empty", columnNames[column])
		}
	}
	probability, err := t.notation.probability(fields[h.place[probabilityColumn]])
	if err != nil {
		return fmt.Errorf("the probability %w", err)
	}
	reward, err := t.number(fields[h.place[rewardColumn]], line)
	if err != nil {
		return fmt.Errorf("the reward %w", err)
	}
	from, action, to := t.states.place(fields[h.place[fromColumn]]), t.actions.place(fields[h.place[actionColumn]]), t.states.place(fields[h.place[toColumn]])
	for len(t.metAt) < t.states.Len() {
		t.metAt = append(t.metAt, int32(line))
	}
	if n := len(t.runs); n == 0 || t.runs[n-1].state != from || t.runs[n-1].action != action {
		t.runs = append(t.runs, run{state: from, action: action, first: int32(len(t.to)), line: int32(line)})
	}
	last := &t.runs[len(t.runs)-1]
	last.count, last.reward = last.count+1, last.reward+probability*reward
	t.to, t.probability = append(t.to, to), append(t.probability, probability)
	return nil
}
