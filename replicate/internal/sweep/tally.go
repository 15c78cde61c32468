package sweep

import (
	"bufio"
	"io"
	"os"
)

// A Tally counts the cells in growing journals, reading each line once.
type Tally struct {
	offsets map[string]int64 // of each journal's first unread line
	seen    map[int]bool
}

// Count returns the number of different cells in these journals so far.
func (t *Tally) Count(paths []string) int {
	if t.seen == nil {
		t.offsets = map[string]int64{}
		t.seen = map[int]bool{}
	}
	for _, path := range paths {
		t.catchUp(path)
	}
	return len(t.seen)
}

// catchUp reads a journal's new lines. What it cannot read, or is still being written, waits for the next call.
func (t *Tally) catchUp(path string) {
	file, err := os.Open(path)
	if err != nil {
		return
	}
	defer file.Close()
	if _, err := file.Seek(t.offsets[path], io.SeekStart); err != nil {
		return
	}
	lines := bufio.NewReader(file)
	for {
		line, err := lines.ReadBytes('\n')
		if err != nil {
			return
		}
		if e := decode(line); e.Cell != nil {
			t.seen[e.Number] = true
		}
		t.offsets[path] += int64(len(line))
	}
}
