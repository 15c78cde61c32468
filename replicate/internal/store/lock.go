package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// WorkDir is where an output folder keeps locks and the cells of unfinished runs.
const WorkDir = ".bellmark"

// Lock claims the part of an output folder that has this name, until unlock is called or
// the process ends, however it does.
//
// Many cluster file systems have no locks, and each says so in its own way. Refusing to run
// there would be worse than the risk, so any failure but a rival is only a warning.
func (o Output) Lock(part string) (unlock func(), err error) {
	if err := os.MkdirAll(filepath.Join(o.Dir, WorkDir), 0o777); err != nil {
		return nil, err
	}
	unlock, held, err := o.disk().TryLock(filepath.Join(o.Dir, WorkDir, part+".lock"))
	if err != nil {
		o.warn(fmt.Sprintf("cannot lock %s (%v); going on, so start no other run with this --out", o.Dir, err))
		return func() {}, nil
	}
	if !held {
		return nil, fmt.Errorf("another bellmark is writing the %s in %s; wait for it, or choose another --out",
			part, o.Dir)
	}
	return unlock, nil
}

// TryLock implements [Disk].
func (Local) TryLock(path string) (unlock func(), held bool, err error) {
	// NFS grants an exclusive lock only on a file that is open for writing. A colleague's
	// lock file may be read-only to us, which is enough on a local disk.
	for _, mode := range []int{os.O_RDWR, os.O_RDONLY} {
		lock := flock.New(path, flock.SetFlag(os.O_CREATE|mode), flock.SetPermissions(0o666))
		held, err = lock.TryLock()
		unlock = func() { _ = lock.Unlock() } // the end of the process releases it in any case
		if !errors.Is(err, fs.ErrPermission) {
			break
		}
	}
	return unlock, held, err
}
