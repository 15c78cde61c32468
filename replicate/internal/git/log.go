package git

import (
	"context"
	"slices"
	"strings"
)

// A Commit is one entry of the log.
type Commit struct {
	Hash, Date, Subject string
	// Edge marks the oldest commit of a shallow clone. It seems to add every file, whether or not it touched any.
	Edge bool
}

// Log returns the commits on the current branch that changed a file, oldest
// first. A merge stands for the commits that it brought in.
func Log(ctx context.Context, file string) ([]Commit, error) {
	places, err := locate(ctx, file)
	if err != nil {
		return nil, err
	}
	for _, p := range slices.Backward(places) { // where the file is today comes first
		commits, err := p.log(ctx)
		if err != nil || commits != nil {
			return commits, err
		}
	}
	return nil, nil
}

func (p place) log(ctx context.Context) ([]Commit, error) {
	// Unlike git log, rev-list heeds none of the user's settings, such as log.follow and log.showSignature.
	args := []string{
		"rev-list", "--first-parent", "--reverse", "--encoding=UTF-8", "--date=short",
		"--format=%h%x00%ad%x00%P%x00%s", "HEAD", "--",
	}
	for _, path := range p.paths {
		args = append(args, "./"+path)
	}
	out, err := p.git(ctx, args...)
	if err != nil {
		return nil, err
	}
	var commits []Commit
	for line := range strings.SplitSeq(out, "\n") {
		fields := strings.Split(line, "\x00")
		if len(fields) != 4 { // rev-list's own heading
			continue
		}
		c := Commit{Hash: fields[0], Date: fields[1], Subject: fields[3]}
		c.Edge = fields[2] == "" && p.namesParent(ctx, c.Hash)
		commits = append(commits, c)
	}
	return commits, nil
}
