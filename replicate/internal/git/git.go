// Package git reads files and history from the repository around the current
// folder. It changes neither the repository nor the work tree.
package git

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func run(ctx context.Context, args ...string) ([]byte, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, "git", args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("git: %s", cmp.Or(strings.TrimSpace(stderr.String()), err.Error()))
	}
	return out, nil
}

func line(ctx context.Context, args ...string) (string, error) {
	out, err := run(ctx, args...)
	return strings.TrimRight(string(out), "\r\n"), err
}

// Folder returns a folder as it was at a revision. The path is absolute, or
// relative to the current folder.
func Folder(ctx context.Context, revision, dir string) (fs.FS, error) {
	top, err := line(ctx, "rev-parse", "--show-toplevel")
	if err != nil {
		return nil, err
	}
	commit, err := line(ctx, "rev-parse", "--verify", "--end-of-options", revision+"^{commit}")
	if err != nil {
		return nil, fmt.Errorf("%q is not a revision of this repository; a shallow clone may need git fetch", revision)
	}
	if filepath.IsAbs(dir) {
		here, err := os.Getwd()
		if err != nil {
			return nil, err
		}
		if dir, err = filepath.Rel(here, dir); err != nil {
			return nil, err
		}
	}
	tree, err := line(ctx, "rev-parse", "--verify", commit+":./"+filepath.ToSlash(dir))
	if err != nil {
		return nil, fmt.Errorf("%s:%s: %w", revision, dir, fs.ErrNotExist)
	}
	archive, err := run(ctx, "-C", top, "archive", "--format=zip", "-0", tree)
	if err != nil {
		return nil, err
	}
	return zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
}

// A Commit is one entry of the log.
type Commit struct{ Hash, Date, Subject string }

// Log returns the commits on the current branch that changed a file, oldest
// first. A merge stands for the commits that it brought in.
func Log(ctx context.Context, file string) ([]Commit, error) {
	out, err := run(ctx, "log", "--first-parent", "--reverse", "--no-show-signature", "--format=%h %as %s", "--", file)
	var commits []Commit
	for entry := range strings.Lines(string(out)) {
		var c Commit
		c.Hash, entry, _ = strings.Cut(strings.TrimSpace(entry), " ")
		c.Date, c.Subject, _ = strings.Cut(entry, " ")
		commits = append(commits, c)
	}
	return commits, err
}
