package pipeline

import "github.com/bellmark/bellmark/replicate/internal/sweep"

// Merge saves the cells of the shards in some folders. An empty out means the default folder.
func (p Pipeline) Merge(dirs []string, out string) (Result, error) {
	merged, err := sweep.Merge(dirs, p.registry)
	if err != nil {
		return Result{}, err
	}
	w := p.newWork(merged.Sweep, out)
	w.cells = merged.Cells
	release, err := w.claim()
	if err != nil {
		return Result{}, err
	}
	defer release()
	origin := merged.Origin
	origin.Flags = w.sweep.Selection.Args() // one shard's own would not make these results again
	return w.save(w.assemble(), origin)
}
