package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
)

// ResultDir is where an output folder keeps its result files.
const ResultDir = "results"

// An Output is a folder that runs write to.
type Output struct {
	Dir  string
	Disk Disk         // nil means Local
	Warn func(string) // hears of what went wrong but can be lived with; may be nil
}

func (o Output) disk() Disk {
	if o.Disk == nil {
		return Local{}
	}
	return o.Disk
}

func (o Output) warn(text string) {
	if o.Warn != nil {
		o.Warn(text)
	}
}

// A File is a path within an output folder, with its contents. Nil contents
// mean that the file should not exist.
type File struct {
	Path string
	Data []byte
}

// undoFile, among the result files, holds the old contents of the files that are being
// replaced. For as long as it exists, those are the folder's contents.
const (
	undoFile = ".undo.json"
	undoPath = ResultDir + "/" + undoFile
)

// A ReplaceError says which file kept a folder from being replaced.
type ReplaceError struct {
	Path string
	Err  error
}

func (e *ReplaceError) Unwrap() error { return e.Err }

func (e *ReplaceError) Error() string {
	cause := e.Err
	if link, ok := errors.AsType[*os.LinkError](cause); ok {
		cause = link.Err
	}
	if path, ok := errors.AsType[*fs.PathError](cause); ok {
		cause = path.Err
	}
	advice := "; if it is open in another program, such as Excel, close it"
	if errors.Is(cause, syscall.ENOSPC) || errors.Is(cause, syscall.EDQUOT) {
		advice = "; make room"
	}
	return fmt.Sprintf("cannot write %s: %v%s. The earlier results are unchanged", e.Path, cause, advice)
}

// Replace writes all of these files, or none. The caller must hold the folder's lock.
//
// No file system replaces several files in one step. So it stores their old contents, replaces
// them one by one, and commits by deleting what it stored. After a failure it puts the old
// contents back; if it cannot, or is killed, readers take them from the store, and the next
// writer puts them back.
func (o Output) Replace(files []File) error {
	if err := o.Recover(); err != nil {
		return err
	}
	changes, old, err := o.compare(files)
	if err != nil || len(changes) == 0 {
		return err
	}
	undo, _ := json.Marshal(old) // strings and bytes do not fail
	changes = slices.Insert(changes, 0, File{undoPath, undo})
	defer o.discardStaged(changes)
	// Staging all first finds a full disk before anything has changed.
	for _, f := range changes {
		if err := o.stage(f); err != nil {
			return err
		}
	}
	commit := File{Path: undoPath} // without contents, so it is removed
	for _, f := range append(changes, commit) {
		if err := o.install(f); err != nil {
			o.discardStaged(changes) // which makes room
			if undoErr := o.Recover(); undoErr != nil {
				o.warn(fmt.Sprintf("some files in %s are new and some old; bellmark reads the old results, "+
					"and bellmark report puts them back", o.Dir))
			}
			return err
		}
	}
	return nil
}

// compare returns the files that differ from those in the folder, and those that they replace.
func (o Output) compare(files []File) (changes, old []File, err error) {
	for _, f := range files {
		data, err := os.ReadFile(o.target(f))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, nil, &ReplaceError{o.target(f), err}
		}
		if (data == nil) == (f.Data == nil) && bytes.Equal(data, f.Data) {
			_ = os.Remove(o.staged(f)) // left by a run that was killed
			continue
		}
		changes = append(changes, f)
		old = append(old, File{f.Path, data})
	}
	return changes, old, nil
}

// Recover puts back the old files, if a replacement has not finished. The caller must hold the folder's lock.
func (o Output) Recover() error {
	old, err := readUndo(filepath.Join(o.Dir, ResultDir))
	if err != nil || old == nil {
		return err
	}
	changes, _, err := o.compare(old)
	if err != nil {
		return err
	}
	for _, f := range changes {
		if f.Data == nil {
			err = o.disk().Remove(o.target(f))
		} else { // in place, since renaming may be what failed
			err = o.disk().Write(o.target(f), f.Data)
		}
		if err != nil {
			return &ReplaceError{o.target(f), err}
		}
	}
	return o.install(File{Path: undoPath})
}

// readUndo returns nil unless a replacement of these result files has not finished.
func readUndo(results string) (old []File, err error) {
	path := filepath.Join(results, undoFile)
	if _, err := os.Stat(path); err != nil { // a folder that cannot be read fails with its first file
		return nil, nil
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(data, &old)
	if err != nil || slices.ContainsFunc(old, func(f File) bool { return !filepath.IsLocal(f.Path) }) {
		return nil, fmt.Errorf("%s is damaged; delete it, and run the scenarios again", path)
	}
	return old, nil
}

func (o Output) target(f File) string { return filepath.Join(o.Dir, f.Path) }

func (o Output) staged(f File) string {
	dir, name := filepath.Split(o.target(f))
	return filepath.Join(dir, "."+name+".new")
}

func (o Output) stage(f File) error {
	if f.Data == nil {
		return nil
	}
	if err := o.disk().Write(o.staged(f), f.Data); err != nil {
		return &ReplaceError{o.target(f), err}
	}
	return nil
}

// install moves a staged file into place, or removes one that should not exist.
func (o Output) install(f File) (err error) {
	if f.Data == nil {
		err = o.disk().Remove(o.target(f))
	} else {
		err = o.disk().Rename(o.staged(f), o.target(f))
	}
	if err != nil {
		return &ReplaceError{o.target(f), err}
	}
	return nil
}

func (o Output) discardStaged(files []File) {
	for _, f := range files {
		_ = os.Remove(o.staged(f)) // already gone, unless something failed
	}
}
