package input

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
)

// MaxTransitions bounds the rows of a file, which take about 60 bytes each.
const MaxTransitions = 200_000_000

// A run is some consecutive rows of one state and action. Most files have one for each pair.
type run struct {
	state, action int32
	first, count  int32 // among the transitions
	line          int32
	marked        bool    // a row rules the action out, if only with probability 0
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
	header     header
	legacyLine int  // the first that is not UTF-8
	hugeLine   int  // the first whose reward is too large to be anything but a prohibition
	ends       bool // some transition leads nowhere
}

// nowhere is the next state of a transition that ends the problem, or is ruled out.
const nowhere = -1

// hugeReward is the magnitude from which sums of rewards could overflow.
const hugeReward = 1e280

// countLines returns at least the number of a file's rows, and rewinds it.
func countLines(ctx context.Context, r io.ReadSeeker) (int, error) {
	feeds, returns := 1, 1
	buffer := make([]byte, 4*bufferSize)
	for ctx.Err() == nil {
		n, err := r.Read(buffer)
		feeds += bytes.Count(buffer[:n], []byte("\n"))
		returns += bytes.Count(buffer[:n], []byte("\r"))
		if err == io.EOF || max(feeds, returns) > 2*MaxTransitions {
			break
		}
		if err != nil {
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
	}
	if rows > MaxTransitions {
		return nil, fmt.Errorf("%s has at least %d lines, and the limit is %d; "+
			"give such a model to package mdp as Functions", file, rows, MaxTransitions)
	}
	h, lines, err := findHeader(file, text(r))
	if err != nil {
		return nil, err
	}
	t := &transitions{
		file:     file,
		states:   newInterner(rows),
		actions:  newInterner(rows),
		notation: notation{grouping: grouping},
		header:   h,
		// Room that is never written to takes no memory.
		runs:        make([]run, 0, rows),
		to:          make([]int32, 0, rows),
		probability: make([]float64, 0, rows),
	}
	if err := t.addLines(ctx, lines); err != nil {
		return nil, err
	}
	if len(t.to) == 0 {
		return nil, Place{file, h.line}.Wrap(errors.New("no transitions follow the header"))
	}
	return t, nil
}

// addLines has another thread split the rows, while this one reads their numbers.
func (t *transitions) addLines(ctx context.Context, lines io.Reader) (err error) {
	const batchesAhead = 8
	split := splitter{file: t.file, header: t.header}
	batches := make(chan batch, batchesAhead)
	splitting, stop := context.WithCancel(ctx)
	defer stop()
	go split.run(splitting, lines, batches)
	// After a fault the channel is still drained, so that the other thread can end.
	for b := range batches {
		t.states.preload(b.rows)
		for i := 0; i < len(b.rows) && err == nil; i++ {
			err = Place{t.file, b.rows[i].line}.Wrap(t.add(&b.rows[i]))
		}
		err = cmp.Or(err, b.err)
		if err != nil {
			stop()
		}
	}
	t.legacyLine = split.legacyLine
	return cmp.Or(err, ctx.Err())
}

func (t *transitions) add(r *row) error {
	probability, err := t.readProbability(r)
	if err != nil {
		return err
	}
	reward, err := t.readReward(r)
	if err != nil {
		return err
	}
	done, err := truth(r.fields[doneColumn])
	if err != nil {
		return fmt.Errorf("%s: %w", t.header.names[t.header.place[doneColumn]], err)
	}
	ruledOut := math.IsInf(reward, -1)
	from := t.states.place(r.fields[fromColumn])
	action := t.actions.place(r.fields[actionColumn])
	to := int32(nowhere)
	switch {
	case done || ruledOut:
		t.ends = true
	case r.fields[toColumn] == "":
		return fmt.Errorf("%s is empty", t.header.names[t.header.place[toColumn]])
	default:
		to = t.states.place(r.fields[toColumn])
	}
	for len(t.metAt) < t.states.Len() {
		t.metAt = append(t.metAt, int32(r.line))
	}
	if n := len(t.runs); n == 0 || t.runs[n-1].state != from || t.runs[n-1].action != action {
		t.runs = append(t.runs, run{state: from, action: action, first: int32(len(t.to)), line: int32(r.line)})
	}
	last := &t.runs[len(t.runs)-1]
	last.count++
	last.marked = last.marked || ruledOut
	if probability > 0 {
		last.reward += probability * reward
	}
	t.to = append(t.to, to)
	t.probability = append(t.probability, probability)
	return nil
}

func (t *transitions) readProbability(r *row) (float64, error) {
	if t.header.place[probabilityColumn] == absent {
		return 1, nil
	}
	probability, err := t.notation.probability(r.fields[probabilityColumn])
	if err != nil {
		return 0, fmt.Errorf("the probability %w", err)
	}
	return probability, nil
}

// readReward returns a row's reward, or minus its cost. It is -Inf for an action that is ruled out.
func (t *transitions) readReward(r *row) (float64, error) {
	what, forbidding := "reward", "-inf"
	sign := 1.0
	if t.header.cost {
		what, forbidding = "cost", "inf"
		sign = -1
	}
	text := r.fields[rewardColumn]
	number, err := t.number(text, r.line)
	if err != nil {
		number = infinity(text)
	}
	reward := sign * number
	switch {
	case math.IsNaN(reward):
		return 0, fmt.Errorf("the %s %w", what, err)
	case math.IsInf(reward, 1):
		return 0, fmt.Errorf("the %s %w; to rule an action out, write %s", what, err, forbidding)
	case err == nil && reward <= -hugeReward:
		t.hugeLine = cmp.Or(t.hugeLine, r.line)
		return math.Inf(-1), nil
	}
	return reward, nil
}

// truth reads a flag as programs and spreadsheets write it. An empty one is false.
func truth(text string) (bool, error) {
	if text == "" {
		return false, nil
	}
	switch strings.ToLower(text) {
	case "true", "t", "yes", "y", "1", "1.0", "1,0", "wahr", "vrai", "verdadero":
		return true, nil
	case "false", "f", "no", "n", "0", "0.0", "0,0", "falsch", "faux", "falso":
		return false, nil
	}
	return false, fmt.Errorf("%s is neither true nor false", quoted(text))
}
