package input

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Open returns a file that can be read twice. A pipe cannot, so it is held in memory.
func Open(path string) (io.ReadSeekCloser, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return file, nil
	}
	defer file.Close()
	data, err := io.ReadAll(file)
	return held{bytes.NewReader(data)}, err
}

type held struct{ *bytes.Reader }

func (held) Close() error { return nil }

// Stem returns a file's name without its folder and its extension.
func Stem(path string) string {
	base := strings.TrimSuffix(filepath.Base(path), ".txt") // which Notepad adds
	return strings.TrimSuffix(base, filepath.Ext(base))
}
