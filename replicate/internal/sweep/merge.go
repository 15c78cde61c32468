package sweep

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/bellmark/bellmark/replicate"
	"github.com/bellmark/bellmark/replicate/internal/runner"
	"github.com/bellmark/bellmark/replicate/internal/store"
)

// Merge reads the shards in some output folders. It refuses unless they are all the shards
// of one sweep by one build, each once and complete. The origin is the first shard's.
func Merge(dirs []string, registry []replicate.Scenario) (*Sweep, []runner.Solved, store.Origin, error) {
	shards, paths, err := gather(dirs)
	if err != nil {
		return nil, nil, store.Origin{}, err
	}
	first := shards[1]
	s, err := New(first.Selection, registry)
	if err != nil || s.ID != first.Sweep {
		return nil, nil, store.Origin{}, fmt.Errorf("%s holds other cells than this bellmark would solve; merge with the build that made it", paths[1])
	}
	solved := make([]runner.Solved, len(s.Tasks))
	var faults []error
	for i, numbers := range runner.Share(s.Tasks, first.Shard.N) {
		missing := 0
		for _, number := range numbers {
			var known bool
			if solved[number], known = shards[i+1].cells[number]; !known {
				missing++
			} else if t := s.Tasks[number]; !t.Fits(solved[number]) {
				return nil, nil, store.Origin{}, fmt.Errorf("%s holds other metrics of %s than this bellmark has; merge with the build that made it", paths[i+1], t.Scenario.Name)
			}
		}
		if missing > 0 {
			faults = append(faults, fmt.Errorf("shard %v in %s lacks %d of its %d cells; finish it with --resume", shards[i+1].Shard, paths[i+1], missing, len(numbers)))
		}
	}
	return s, solved, first.origin, errors.Join(faults...)
}

// gather returns the journals and their paths by the shard's number.
func gather(dirs []string) (map[int]contents, map[int]string, error) {
	shards, paths := map[int]contents{}, map[int]string{}
	var first contents
	for _, dir := range dirs {
		found := journals("", filepath.Join(dir, ShardDir), dir)
		if found == nil {
			return nil, nil, fmt.Errorf("%s holds no shard; make one with bellmark run --shard I/N --out %[1]s", dir)
		}
		for _, path := range found {
			c, err := read(path)
			if err != nil {
				return nil, nil, err
			}
			if len(shards) == 0 {
				first = c
			}
			switch other := paths[first.Shard.I]; {
			case c.Format == 0 || c.Shard.I < 1 || c.Shard.I > c.Shard.N || c.Shard.N > MaxShards:
				err = fmt.Errorf("%s:1: this is not a shard, or it is damaged; run it again", path)
			case c.Format != format:
				err = fmt.Errorf("%s: the format is %d, and this bellmark reads format %d", path, c.Format, format)
			case c.Sweep != first.Sweep:
				err = fmt.Errorf("%s and %s are shards of different sweeps: %v, and %v", other, path, first.Selection, c.Selection)
			case c.Shard.N != first.Shard.N:
				err = fmt.Errorf("%s is one of %d shards, but %s is one of %d", other, first.Shard.N, path, c.Shard.N)
			case c.Build != first.Build:
				err = fmt.Errorf("%s and %s come from different builds of bellmark: %s and %s", other, path, first.Build, c.Build)
			case paths[c.Shard.I] != "":
				err = fmt.Errorf("shard %v is repeated: %s and %s", c.Shard, paths[c.Shard.I], path)
			}
			if err != nil {
				return nil, nil, err
			}
			shards[c.Shard.I], paths[c.Shard.I] = c, path
		}
	}
	var missing []string
	for i := 1; i <= first.Shard.N; i++ {
		if paths[i] == "" {
			missing = append(missing, Shard{i, first.Shard.N}.String())
		}
	}
	if missing != nil {
		return nil, nil, fmt.Errorf("missing shards: %s", strings.Join(missing, ", "))
	}
	return shards, paths, nil
}
