package store

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// A File is a path within an output folder, with its contents. Nil contents
// mean that the file should not exist.
type File struct {
	Path string
	Data []byte
}

// Replace writes files under dir. It first writes all of them beside their
// targets, and only then renames them, so that neither a full disk nor an
// interrupt leaves a file half written. The caller must hold the folder's [Lock].
func Replace(dir string, files []File) error {
	type move struct{ from, to string }
	var moves []move
	defer func() {
		for _, m := range moves {
			_ = os.Remove(m.from) // already gone, unless something failed
		}
	}()
	for _, f := range files {
		target := filepath.Join(dir, f.Path)
		if old, err := os.ReadFile(target); f.Data == nil || err == nil && bytes.Equal(old, f.Data) {
			_ = os.Remove(staging(target)) // left by a run that was killed
			continue
		}
		moves = append(moves, move{staging(target), target})
		if err := stage(staging(target), f.Data); err != nil {
			return err
		}
	}
	for _, m := range moves {
		if err := os.Rename(m.from, m.to); err != nil {
			return err
		}
	}
	for _, f := range files {
		if f.Data != nil {
			continue
		}
		if err := os.Remove(filepath.Join(dir, f.Path)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func staging(target string) string {
	return filepath.Join(filepath.Dir(target), "."+filepath.Base(target)+".new")
}

func stage(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Sync(), file.Close())
}
