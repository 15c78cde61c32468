package store

import (
	"os"
	"path/filepath"
	"testing"
)

// NFS refuses an exclusive lock on a file that is open only for reading.
func TestTheLockFileIsOpenForWriting(t *testing.T) {
	unlock, err := Output{Dir: t.TempDir()}.Lock("part")
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	links, _ := filepath.Glob("/proc/self/fd/*")
	for _, link := range links {
		if target, _ := os.Readlink(link); filepath.Base(target) != "part.lock" {
			continue
		}
		// The link's own permissions are the mode in which the file is open.
		if info, err := os.Lstat(link); err != nil || info.Mode()&0o200 == 0 {
			t.Errorf("the lock file is open as %v (%v)", info, err)
		}
		return
	}
	t.Error("no lock file is open")
}
