package runner

import "slices"

// A File is a model file that a selection names. The selection keeps its text, so that a sweep is of one version of
// it, and shards can be merged where the file is not.
type File struct {
	Name           string // of its scenario
	Path, Absolute string // as it was typed, and from the root
	Text           []byte
}

// File returns the one behind a scenario, if there is one.
func (s Selection) File(scenario string) (File, bool) {
	i := slices.IndexFunc(s.Files, func(f File) bool { return f.Name == scenario })
	if i < 0 {
		return File{}, false
	}
	return s.Files[i], true
}

// Moved returns the selection with other paths for its files.
func (s Selection) Moved(path func(File) string) Selection {
	s.Files = slices.Clone(s.Files)
	for i, f := range s.Files {
		s.Files[i].Path = path(f)
	}
	return s
}
