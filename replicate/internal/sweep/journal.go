package sweep

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// format is the version of the journals that this program writes.
const format = 1

// A header is a journal's first line.
type header struct {
	Format       int
	Sweep, Build string
	Shard        Shard
	Selection    runner.Selection
}

// An entry is a line. Exactly one of its pointers is set.
type entry struct {
	Header *header        `json:",omitempty"`
	Origin *store.Origin  `json:",omitempty"` // of the cells that follow
	Cell   *runner.Solved `json:",omitempty"`
	Number int            `json:",omitempty"`
}

// contents is what can be read of a journal.
type contents struct {
	header
	origin store.Origin // the last
	cells  map[int]runner.Solved
}

// read returns empty contents for a journal that is missing, or whose first line is damaged.
func read(path string) (contents, error) {
	c := contents{cells: map[int]runner.Solved{}}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return c, nil
	} else if err != nil {
		return c, err
	}
	defer file.Close()
	for lines := bufio.NewReader(file); ; {
		line, err := lines.ReadBytes('\n')
		if err != nil && err != io.EOF {
			return c, err
		}
		switch e := decode(line); {
		case e.Header != nil:
			c.header = *e.Header
		case e.Origin != nil:
			c.origin = *e.Origin
		case e.Cell != nil && c.Format != 0:
			e.Cell.Machine = c.origin.Machine
			c.cells[e.Number] = *e.Cell
		}
		if err == io.EOF {
			return c, nil
		}
	}
}

// decode returns the zero entry for a damaged line.
func decode(line []byte) (e entry) {
	sum, text, _ := bytes.Cut(bytes.TrimSpace(line), []byte(" "))
	if want, err := strconv.ParseUint(string(sum), 16, 32); err != nil || uint32(want) != crc32.ChecksumIEEE(text) || json.Unmarshal(text, &e) != nil {
		return entry{}
	}
	return e
}

// A Journal is open for one process to append to.
type Journal struct {
	file    *os.File
	unlock  func()
	origin  store.Origin
	current store.Machine // of the last origin line
	synced  time.Time
	// Held are the cells that it held when it was opened.
	Held map[int]runner.Solved
}

// Open opens a shard's journal in an output folder. It starts afresh if another build wrote it,
// or if it is complete and not to be resumed. So forgetting --resume loses no unfinished work.
func (s *Sweep) Open(out store.Output, shard Shard, origin store.Origin, resume bool) (_ *Journal, err error) {
	j := &Journal{origin: origin, unlock: func() {}, synced: time.Now()}
	path := s.Path(out.Dir, shard)
	if shard.N > 0 { // a whole run holds the folder's lock
		if j.unlock, err = out.Lock(fmt.Sprintf("shard-%s-%d-of-%d", s.ID, shard.I, shard.N)); err != nil {
			return nil, err
		}
	}
	defer func() {
		if err != nil {
			j.unlock()
		}
	}()
	own, err := build()
	if err != nil {
		return nil, err
	}
	old, err := read(path)
	if err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o777)); err != nil {
		return nil, err
	}
	if old.Build == own && old.Sweep == s.ID && (resume || len(old.cells) < len(s.Numbers(shard))) {
		j.Held = old.cells
		if j.file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0); err == nil {
			_, err = j.file.WriteString("\n") // ends a line that was cut off
		}
	} else if j.file, err = os.Create(path); err == nil {
		err = j.write(entry{Header: &header{format, s.ID, own, shard, s.Selection}})
	}
	if err != nil {
		return nil, errors.Join(err, j.file.Close())
	}
	return j, nil
}

func (j *Journal) write(e entry) error {
	text, err := json.Marshal(e)
	if err == nil {
		_, err = j.file.Write(fmt.Appendf(nil, "%08x %s\n", crc32.ChecksumIEEE(text), text))
	}
	return err
}

// Keep appends a cell, and fills in its machine if it has none. Once Keep returns the cell
// survives the process; it survives the machine within a few seconds.
func (j *Journal) Keep(number int, s *runner.Solved) error {
	if s.Machine == (store.Machine{}) {
		s.Machine = j.origin.Machine
	}
	if s.Machine != j.current {
		origin := j.origin
		origin.Machine = s.Machine
		if err := j.write(entry{Origin: &origin}); err != nil {
			return err
		}
		j.current = s.Machine
	}
	if err := j.write(entry{Cell: s, Number: number}); err != nil || time.Since(j.synced) < 5*time.Second {
		return err
	}
	j.synced = time.Now()
	return store.Sync(j.file)
}

// Close closes the journal and releases it.
func (j *Journal) Close() error {
	defer j.unlock()
	return j.file.Close()
}

// A Tally counts the cells in growing journals, reading each line once.
type Tally struct {
	offsets map[string]int64
	seen    map[int]bool
}

// Count returns the number of different cells in these journals so far.
func (t *Tally) Count(paths []string) int {
	if t.seen == nil {
		t.offsets, t.seen = map[string]int64{}, map[int]bool{}
	}
	for _, path := range paths {
		if file, err := os.Open(path); err == nil {
			lines := bufio.NewReader(io.NewSectionReader(file, t.offsets[path], 1<<62))
			for line, err := lines.ReadBytes('\n'); err == nil; line, err = lines.ReadBytes('\n') {
				if e := decode(line); e.Cell != nil {
					t.seen[e.Number] = true
				}
				t.offsets[path] += int64(len(line))
			}
			file.Close()
		}
	}
	return len(t.seen)
}
