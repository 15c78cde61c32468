package publish

import (
	"bytes"
	"io/fs"
	"os"
	"slices"
)

// Stale returns the report's files that are not what the result files produce,
// and any figure that they do not produce at all. Line ends do not count.
func (f Folder) Stale() ([]string, error) {
	files, err := f.render(Formats{})
	if err != nil {
		return nil, err
	}
	folder := os.DirFS(f.Dir)
	stale, err := fs.Glob(folder, figureDir+"/*.svg")
	if err != nil {
		return nil, err
	}
	// Every figure counts as stale until it is found among those drawn.
	for _, file := range files {
		stale = slices.DeleteFunc(stale, func(path string) bool { return path == file.Path })
		stored, _ := fs.ReadFile(folder, file.Path) // a missing file equals no contents
		if !bytes.Equal(bytes.ReplaceAll(stored, []byte("\r\n"), []byte("\n")), file.Data) {
			stale = append(stale, file.Path)
		}
	}
	return stale, nil
}
