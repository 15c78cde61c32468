// Package git reads files and history from the repository that holds them. It changes neither
// the repository nor the work tree.
//
// Clusters keep old versions of Git, so it uses only what those have. The one exception is a
// symbolic link within a revision, which takes Git 2.5.
package git

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
)

// A repository is the top folder of a work tree, without symbolic links.
type repository string

// A failure is a git command that did not succeed.
type failure struct {
	version string // such as "git version 2.39.5", since its age may be the cause
	stderr  string
	err     error
}

func (f *failure) Error() string {
	complaint, _, _ := strings.Cut(f.stderr, "\nusage:")
	return fmt.Sprintf("%s: %s", cmp.Or(f.version, "git"), cmp.Or(complaint, f.err.Error()))
}

// run runs a git command in a folder.
func run(ctx context.Context, dir, input string, args ...string) (string, error) {
	var stdout, stderr strings.Builder
	command := exec.CommandContext(ctx, "git", args...)
	command.Dir = dir
	command.Stdin = strings.NewReader(input)
	command.Stdout = &stdout
	command.Stderr = &stderr
	if err := command.Run(); err != nil {
		version, _ := exec.CommandContext(ctx, "git", "--version").Output() // empty if there is no Git
		return "", &failure{strings.TrimSpace(string(version)), strings.TrimSpace(stderr.String()), err}
	}
	return stdout.String(), nil
}

func (r repository) git(ctx context.Context, args ...string) (string, error) {
	return run(ctx, string(r), "", args...)
}

var errNoRevision = errors.New("not a revision")

// commit returns the hash of a revision.
func (r repository) commit(ctx context.Context, revision string) (string, error) {
	unknown := fmt.Errorf("%q is %w of the repository in %s", revision, errNoRevision, r)
	if strings.HasPrefix(revision, "-") { // Git would take it for an option
		return "", unknown
	}
	hash, err := r.git(ctx, "rev-parse", "--quiet", "--verify", revision+"^{commit}")
	if err == nil {
		return strings.TrimSpace(hash), nil
	}
	// With --quiet, an unknown revision is the one failure that is silent.
	if f, ok := errors.AsType[*failure](err); !ok || f.stderr != "" {
		return "", fmt.Errorf("%s: %w", revision, err)
	}
	if r.shallow(ctx) {
		return "", fmt.Errorf("%w, which is a shallow clone; fetch it, or all history with git fetch --unshallow",
			unknown)
	}
	return "", unknown
}

// shallow reports whether the clone lacks some of the current branch's history.
func (r repository) shallow(ctx context.Context) bool {
	roots, _ := r.git(ctx, "rev-list", "--max-parents=0", "HEAD", "--") // a branch without commits lacks none
	for hash := range strings.FieldsSeq(roots) {
		if r.namesParent(ctx, hash) {
			return true
		}
	}
	return false
}

// namesParent reports whether a commit was made with a parent. At the edge of a shallow clone
// Git shows a commit as having none, but its text still says so.
func (r repository) namesParent(ctx context.Context, hash string) bool {
	text, _ := r.git(ctx, "cat-file", "commit", hash) // Git has just listed it
	header, _, _ := strings.Cut(text, "\n\n")
	return strings.Contains(header, "\nparent ")
}
