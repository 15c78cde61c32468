package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"time"
)

// A Disk takes the steps that change an output folder. Tests make them fail.
type Disk interface {
	// Write creates a file and its folder, and returns once the contents are stored.
	Write(path string, data []byte) error
	Rename(from, to string) error
	// Remove takes a missing file for removed.
	Remove(path string) error
	// TryLock claims a file until unlock is called or the process ends. Held is false if another process has it.
	TryLock(path string) (unlock func(), held bool, err error)
}

// Local is the machine's own file system.
type Local struct{}

// Write implements [Disk].
func (Local) Write(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	// NFS may report a full quota only on closing.
	return errors.Join(err, Sync(file), file.Close())
}

// Sync stores a file's contents, on the file systems that can be asked to.
func Sync(file *os.File) error {
	err := file.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

// Rename implements [Disk].
func (Local) Rename(from, to string) error {
	return patiently(func() error { return os.Rename(from, to) })
}

// Remove implements [Disk].
func (Local) Remove(path string) error {
	return patiently(func() error {
		if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
}

// patiently tries a step for a second on Windows, where virus scanners and indexers hold
// each new file for a moment.
func patiently(step func() error) error {
	const tries, pause = 20, 50 * time.Millisecond
	err := step()
	for try := 1; err != nil && runtime.GOOS == "windows" && try < tries; try++ {
		time.Sleep(pause)
		err = step()
	}
	return err
}
