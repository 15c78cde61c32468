package input

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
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
	delimiter  rune
	legacyLine int // the first that is not UTF-8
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
	// One thread splits the rows while this one reads their numbers.
	split, batches := splitter{file: file, header: h}, make(chan batch, 8)
	splitting, stop := context.WithCancel(ctx)
	defer stop()
	go split.run(splitting, lines, batches)
	for b := range batches {
		for i := 0; i < len(b.rows) && err == nil; i++ {
			err = Place{file, b.rows[i].line}.Wrap(t.add(&b.rows[i]))
		}
		if err = cmp.Or(err, b.err); err != nil {
			stop()
		}
	}
	if t.legacyLine = split.legacyLine; cmp.Or(err, ctx.Err()) != nil {
		return nil, cmp.Or(err, ctx.Err())
	}
	if len(t.to) == 0 {
		return nil, Place{file, h.line}.Wrap(errors.New("no transitions follow the header"))
	}
	return t, nil
}

func (t *transitions) add(r *row) error {
	line := r.line
	probability, err := t.notation.probability(r.fields[probabilityColumn])
	if err != nil {
		return fmt.Errorf("the probability %w", err)
	}
	reward, err := t.number(r.fields[rewardColumn], line)
	if err != nil {
		return fmt.Errorf("the reward %w", err)
	}
	from, action, to := t.states.place(r.fields[fromColumn]), t.actions.place(r.fields[actionColumn]), t.states.place(r.fields[toColumn])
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
