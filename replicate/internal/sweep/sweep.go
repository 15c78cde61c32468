// Package sweep keeps cells as they finish, so that a run can be resumed, or split into
// shards and joined again.
//
// Each run, or shard of one, appends to a journal: a file whose lines are a checksum and
// a JSON object. The first names the sweep and the build, and the rest hold a machine or a
// cell that it solved. A line that was cut off fails its checksum, and its cell is solved again.
package sweep

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// ShardDir is where an output folder holds the journals of shards.
const ShardDir = "shards"

// hashBytes are short enough for a file's name, and too many for two sweeps or builds to agree by chance.
const hashBytes = 6

// A Sweep is a selection with its cells.
type Sweep struct {
	Selection runner.Selection
	Plans     []runner.Plan
	Tasks     []runner.Task
	ID        string // a hash of the cells, the text of any model file, and the command of any program
}

// New plans a selection.
func New(selection runner.Selection, registry []replicate.Scenario) (*Sweep, error) {
	plans, err := selection.Plans(registry)
	if err != nil {
		return nil, err
	}
	s := &Sweep{Selection: selection, Plans: plans, Tasks: runner.Tasks(plans)}
	hash := sha256.New()
	for _, t := range s.Tasks {
		fmt.Fprintln(hash, t.Scenario.Name, t.Method.Name, t.Case)
	}
	for _, file := range selection.Files {
		fmt.Fprintf(hash, "%s %q\n", file.Name, file.Text)
	}
	for _, c := range selection.With {
		fmt.Fprintf(hash, "%q\n", c)
	}
	s.ID = hex.EncodeToString(hash.Sum(nil)[:hashBytes])
	return s, nil
}

// build returns a hash of the running program.
var build = sync.OnceValues(func() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hex.EncodeToString(hash.Sum(nil)[:hashBytes]), err
})

// A Shard is share I, from 1, of N. The zero Shard is a whole run.
type Shard struct{ I, N int }

// MaxShards bounds N, so that a mistyped one is refused before it fills the memory.
const MaxShards = 10_000

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	before, after, _ := strings.Cut(text, "/")
	i, iErr := strconv.Atoi(before)
	n, nErr := strconv.Atoi(after)
	s := Shard{I: i, N: n}
	if iErr != nil || nErr != nil || !s.valid() {
		return s, fmt.Errorf("--shard %s: write it as I/N, with I from 1 to N and N at most %d", text, MaxShards)
	}
	return s, nil
}

func (s Shard) valid() bool { return 1 <= s.I && s.I <= s.N && s.N <= MaxShards }

// Whole reports whether this is the zero Shard.
func (s Shard) Whole() bool { return s.N == 0 }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.I, s.N) }

// Numbers returns the numbers of a shard's tasks.
func (s *Sweep) Numbers(shard Shard) []int {
	if shard.Whole() {
		return runner.Numbers(len(s.Tasks))
	}
	return runner.Share(s.Tasks, shard.N)[shard.I-1]
}

const journalSuffix = ".cells"

// Path returns the file of a shard's journal in an output folder.
func (s *Sweep) Path(dir string, shard Shard) string {
	if shard.Whole() {
		return filepath.Join(dir, store.WorkDir, s.ID+journalSuffix)
	}
	return filepath.Join(dir, ShardDir, fmt.Sprintf("%s-%d-of-%d%s", s.ID, shard.I, shard.N, journalSuffix))
}

// journals returns the journals in some folders whose names start this way. Unlike a glob, it
// takes the folders' names as text.
func journals(prefix string, dirs ...string) (paths []string) {
	for _, dir := range dirs {
		entries, _ := os.ReadDir(dir) // a missing folder holds none
		for _, entry := range entries {
			if name := entry.Name(); strings.HasPrefix(name, prefix) && strings.HasSuffix(name, journalSuffix) {
				paths = append(paths, filepath.Join(dir, name))
			}
		}
	}
	return paths
}

// Journals returns this sweep's journals in an output folder, however it was sharded.
func (s *Sweep) Journals(dir string) []string {
	return journals(s.ID, filepath.Join(dir, store.WorkDir), filepath.Join(dir, ShardDir))
}

// Cells holds what some of a sweep's tasks gave, by their number.
type Cells map[int]runner.Solved

// Missing returns those of the numbers that have no cell.
func (c Cells) Missing(numbers []int) (missing []int) {
	for _, number := range numbers {
		if _, held := c[number]; !held {
			missing = append(missing, number)
		}
	}
	return missing
}

// Kept returns the cells that this build has solved in an output folder, and how many journals
// it passed over because another build wrote them.
func (s *Sweep) Kept(dir string) (kept Cells, foreign int, err error) {
	own, err := build()
	if err != nil {
		return nil, 0, err
	}
	kept = Cells{}
	for _, path := range s.Journals(dir) {
		c, err := read(path)
		switch {
		case err != nil:
			return nil, 0, err
		case c.Build == own && c.Sweep == s.ID:
			for number, solved := range c.cells {
				// A failure in one journal does not undo an answer in another.
				if _, known := kept[number]; !known || solved.Status != replicate.Failed {
					kept[number] = solved
				}
			}
		case c.Format != 0:
			foreign++
		}
	}
	return kept, foreign, nil
}
