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
	path   string
	origin store.Origin // the last
	cells  Cells
}

// read returns empty contents for a journal that is missing, or whose first line is damaged.
func read(path string) (contents, error) {
	c := contents{path: path, cells: Cells{}}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return c, nil
	}
	if err != nil {
		return c, err
	}
	defer file.Close()
	lines := bufio.NewReader(file)
	for {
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
func decode(line []byte) entry {
	sum, text, _ := bytes.Cut(bytes.TrimSpace(line), []byte(" "))
	want, err := strconv.ParseUint(string(sum), 16, 32)
	if err != nil || uint32(want) != crc32.ChecksumIEEE(text) {
		return entry{}
	}
	var e entry
	if err := json.Unmarshal(text, &e); err != nil {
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
	Held Cells
}

// Open opens a shard's journal in an output folder. It starts afresh if another build wrote it,
// or if it is complete and not to be resumed. So forgetting --resume loses no unfinished work.
func (s *Sweep) Open(out store.Output, shard Shard, origin store.Origin, resume bool) (*Journal, error) {
	j := &Journal{origin: origin, unlock: func() {}, synced: time.Now()}
	if !shard.Whole() { // a whole run holds the folder's lock
		unlock, err := out.Lock(fmt.Sprintf("shard-%s-%d-of-%d", s.ID, shard.I, shard.N))
		if err != nil {
			return nil, err
		}
		j.unlock = unlock
	}
	if err := j.open(s, out.Dir, shard, resume); err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

func (j *Journal) open(s *Sweep, dir string, shard Shard, resume bool) error {
	own, err := build()
	if err != nil {
		return err
	}
	path := s.Path(dir, shard)
	old, err := read(path)
	if err := errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o777)); err != nil {
		return err
	}
	ours := old.Build == own && old.Sweep == s.ID
	if ours && (resume || len(old.cells) < len(s.Numbers(shard))) {
		j.Held = old.cells
		return j.extend(path)
	}
	return j.create(path, header{Format: format, Sweep: s.ID, Build: own, Shard: shard, Selection: s.Selection})
}

func (j *Journal) extend(path string) (err error) {
	j.file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = j.file.WriteString("\n") // ends a line that was cut off
	return err
}

func (j *Journal) create(path string, h header) (err error) {
	j.file, err = os.Create(path)
	if err != nil {
		return err
	}
	return j.write(entry{Header: &h})
}

func (j *Journal) write(e entry) error {
	text, err := json.Marshal(e)
	if err != nil {
		return err
	}
	_, err = j.file.Write(fmt.Appendf(nil, "%08x %s\n", crc32.ChecksumIEEE(text), text))
	return err
}

// syncPause is the least time between two waits for the disk, each of which costs more than a small cell.
const syncPause = 5 * time.Second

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
	if err := j.write(entry{Cell: s, Number: number}); err != nil {
		return err
	}
	if time.Since(j.synced) < syncPause {
		return nil
	}
	j.synced = time.Now()
	return store.Sync(j.file)
}

// Close closes the journal and releases it.
func (j *Journal) Close() error {
	defer j.unlock()
	if j.file == nil { // it could not be opened
		return nil
	}
	return j.file.Close()
}
