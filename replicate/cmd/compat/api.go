package main

import (
	"context"
	"path/filepath"
	"strings"
)

const module = "github.com/bellmark/bellmark"

// api has apidiff compare the exported Go API of the two versions.
func (c comparison) api(ctx context.Context) (outcome, error) {
	o := outcome{compared: "the exported Go API"}
	// apidiff has its own module file, to keep it out of the product's go.mod.
	path, err := execute(ctx, c.tree.source, "go", "tool", "-modfile=.ci/apidiff.mod", "-n", "apidiff")
	if err != nil {
		return o, err
	}
	apidiff := strings.TrimSpace(path)
	released := filepath.Join(c.scratch, "release.api")
	if _, err := execute(ctx, c.release.source, apidiff, "-m", "-w", released, module); err != nil {
		return o, err
	}
	// It exits with 0 whatever it finds.
	changes, err := execute(ctx, c.tree.source, apidiff, "-m", "-incompatible", released, module)
	for line := range strings.Lines(changes) {
		o.addf("%s", strings.TrimPrefix(strings.TrimSpace(line), "- "))
	}
	return o, err
}
