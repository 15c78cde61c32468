package git

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing/fstest"
)

// Folder returns a folder as it was at a revision, with symbolic links replaced by what they
// led to. The path is absolute, or relative to the current folder. The error wraps
// [fs.ErrNotExist] if the revision has no such folder.
//
// It reads Git's objects, since git archive would leave out or rewrite the files that are
// marked export-ignore or export-subst.
func Folder(ctx context.Context, revision, dir string) (fs.FS, error) {
	places, err := locate(ctx, dir)
	if err != nil {
		return nil, err
	}
	var files fs.FS
	for _, p := range places {
		files, err = p.folder(ctx, revision)
		if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, errNoRevision) {
			break
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s:%s: %w", revision, dir, err)
	}
	return files, err
}

func (p place) folder(ctx context.Context, revision string) (fs.FS, error) {
	commit, err := p.commit(ctx, revision)
	if err != nil {
		return nil, err
	}
	s := snapshot{p.repository, commit, fstest.MapFS{}}
	for _, dir := range p.paths {
		o, err := s.find(ctx, dir)
		if err != nil {
			return nil, err
		}
		if o.kind == "tree" {
			return s.files, s.addTree(ctx, o.hash, location{from: dir, to: "."}, nil)
		}
	}
	return nil, fs.ErrNotExist
}

// A snapshot gathers files of one commit.
type snapshot struct {
	repository
	commit string
	files  fstest.MapFS
}

// A location is a path in the commit, and the path that it gets in the snapshot.
type location struct{ from, to string }

func (l location) join(name string) location {
	return location{path.Join(l.from, name), path.Join(l.to, name)}
}

// find returns the object that a path leads to, or the zero object.
func (s snapshot) find(ctx context.Context, name string) (object, error) {
	if name == "." {
		name = ""
	}
	names := []string{s.commit + ":" + name}
	found, err := s.objects(ctx, names)
	if err == nil && found[0].kind != "tree" {
		found, err = s.objects(ctx, names, "--follow-symlinks")
	}
	if err != nil {
		return object{}, err
	}
	return found[0], nil
}

// The modes of entries in a tree.
const (
	linkMode       = "120000"
	executableMode = "100755"
)

// addTree adds all files under a tree, unless a link has led back to one of the trees that hold it.
func (s snapshot) addTree(ctx context.Context, tree string, at location, holders []string) error {
	if slices.Contains(holders, tree) {
		return nil
	}
	listing, err := s.git(ctx, "ls-tree", "-r", "-z", tree)
	if err != nil {
		return err
	}
	var hashes, modes, names []string
	for entry := range strings.SplitSeq(listing, "\x00") {
		about, name, _ := strings.Cut(entry, "\t")
		if fields := strings.Fields(about); len(fields) == 3 && fields[1] == "blob" { // not a submodule
			modes = append(modes, fields[0])
			hashes = append(hashes, fields[2])
			names = append(names, name)
		}
	}
	blobs, err := s.objects(ctx, hashes)
	if err != nil {
		return err
	}
	for i, o := range blobs {
		file := at.join(names[i])
		switch {
		case o.kind != "blob":
			err = fmt.Errorf("the clone in %s lacks the contents of %s; try git fetch", s.repository, file.from)
		case modes[i] == linkMode:
			err = s.addLink(ctx, file, append(holders, tree))
		default:
			err = s.addFile(ctx, o, file, modes[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addLink adds what a link leads to, if the commit holds that.
func (s snapshot) addLink(ctx context.Context, at location, holders []string) error {
	o, err := s.find(ctx, at.from)
	switch o.kind {
	case "tree":
		return s.addTree(ctx, o.hash, at, holders)
	case "blob":
		return s.addFile(ctx, o, at, "")
	}
	return err
}

// lfsPointer starts the note that Git LFS commits in place of a file's contents.
const lfsPointer = "version https://git-lfs"

func (s snapshot) addFile(ctx context.Context, blob object, at location, mode string) error {
	if strings.HasPrefix(blob.text, lfsPointer) {
		text, err := s.git(ctx, "cat-file", "--filters", "--path="+at.from, blob.hash)
		if err != nil {
			return err
		}
		blob.text = text
	}
	file := &fstest.MapFile{Data: []byte(blob.text), Mode: 0o644}
	if mode == executableMode {
		file.Mode = 0o755
	}
	s.files[at.to] = file
	return nil
}

// An object is a blob or a tree.
type object struct{ hash, kind, text string }

// objects returns the object for each name, or the zero object if there is none.
func (r repository) objects(ctx context.Context, names []string, options ...string) ([]object, error) {
	args := append([]string{"cat-file", "--batch"}, options...)
	out, err := run(ctx, string(r), strings.Join(names, "\n")+"\n", args...)
	if err != nil {
		return nil, err
	}
	found := make([]object, len(names))
	for i := range found {
		// An object is the line "HASH KIND SIZE", that many bytes, and a line end. Failures end in
		// a word, or are "WHY SIZE" and as many bytes.
		header, rest, _ := strings.Cut(out, "\n")
		fields := strings.Split(header, " ")
		size, err := strconv.Atoi(fields[len(fields)-1])
		if err != nil || size >= len(rest) {
			out = rest
			continue
		}
		if len(fields) == 3 {
			found[i] = object{hash: fields[0], kind: fields[1], text: rest[:size]}
		}
		out = rest[size+1:]
	}
	return found, nil
}
