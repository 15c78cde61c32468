package git

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A place is where a repository may hold a file or folder.
type place struct {
	repository
	paths []string // from its top, with forward slashes
}

// locate returns the places of a file or folder, which need not exist any longer.
//
// Git knows a file by one path, but symbolic links give it several, and a link of today may have
// been a folder at an earlier revision. So there is the path as named, and then the one that
// the links lead to, which may lie in another repository.
func locate(ctx context.Context, name string) ([]place, error) {
	here, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	named := filepath.Clean(name)
	if !filepath.IsAbs(name) {
		named = filepath.Join(resolve(here), name)
	}
	target := resolve(named)

	var places []place
	current, err := around(ctx, here)
	if err == nil {
		if paths := current.paths(named, target); paths != nil {
			places = append(places, place{current, paths})
		}
		if _, inside := current.path(target); inside {
			return places, nil
		}
	}
	other, err := around(ctx, existingFolder(target))
	if err == nil {
		places = append(places, place{other, other.paths(target)})
	}
	if places == nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return places, nil
}

// around returns the repository that holds a folder.
func around(ctx context.Context, dir string) (repository, error) {
	out, err := run(ctx, dir, "", "rev-parse", "--show-toplevel")
	if err != nil {
		return "", err
	}
	top := strings.TrimRight(out, "\r\n")
	if top == "" { // older Git's answer in a bare repository
		return "", fmt.Errorf("%s is not in a work tree", dir)
	}
	return repository(resolve(top)), nil
}

// paths returns the different paths of those names that lie in the repository.
func (r repository) paths(names ...string) (paths []string) {
	for _, name := range names {
		if p, inside := r.path(name); inside && !slices.Contains(paths, p) {
			paths = append(paths, p)
		}
	}
	return paths
}

// path returns the path of an absolute name. It follows the links that lead into the repository, and none after that.
func (r repository) path(name string) (_ string, inside bool) {
	if parent := filepath.Dir(name); parent != name {
		if above, inside := r.path(parent); inside {
			return path.Join(above, filepath.Base(name)), true
		}
	}
	relative, err := filepath.Rel(string(r), resolve(name))
	return filepath.ToSlash(relative), err == nil && filepath.IsLocal(relative)
}

// resolve follows the links in as much of an absolute name as exists.
func resolve(name string) string {
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		return resolved
	}
	if parent := filepath.Dir(name); parent != name {
		return filepath.Join(resolve(parent), filepath.Base(name))
	}
	return name
}

// existingFolder returns the folder of that name, or else the nearest one above it.
func existingFolder(name string) string {
	info, err := os.Stat(name)
	if err == nil && info.IsDir() || filepath.Dir(name) == name {
		return name
	}
	return existingFolder(filepath.Dir(name))
}
