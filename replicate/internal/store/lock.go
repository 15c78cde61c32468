package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// WorkDir is where an output folder keeps locks and the cells of unfinished runs.
const WorkDir = ".bellmark"

// Lock claims the part of an output folder that has this name, until unlock is called or
// the process ends, however it does.
func Lock(dir, part string) (unlock func(), err error) {
	if err := os.MkdirAll(filepath.Join(dir, WorkDir), 0o777); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(dir, WorkDir, part+".lock"), flock.SetPermissions(0o666))
	// Some cluster file systems have no locks, and refusing to run there would be worse.
	if held, err := lock.TryLock(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return nil, fmt.Errorf("%s: %w", lock.Path(), err)
	} else if err == nil && !held {
		return nil, fmt.Errorf("another bellmark is writing the %s in %s; wait for it, or choose another --out", part, dir)
	}
	return func() { _ = lock.Unlock() }, nil // closing the file releases it in any case
}
