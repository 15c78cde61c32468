GO ?= go
BELLMARK := bin/bellmark

# The commit of the last release, to which compat holds the work tree.
RELEASE := 6826158b1aaca0c769e0e627c6abcd6c241a4b32

.PHONY: build replicate check compat test test-arm64 test-slurm peers lint dist bench benchcmp

build:
	$(GO) build -buildvcs=auto -o $(BELLMARK) ./replicate/cmd/bellmark

# Solve every scenario; write results/, figures/, REPORT.md, and REPORT.html, which Git ignores.
replicate: build
	$(BELLMARK) run
	$(BELLMARK) report --html REPORT.html

# Solve again and compare with results/, or with results/ at the revision BASE.
check: build
	$(BELLMARK) check $(if $(BASE),--base "$$BASE")

# Fail if anything that the last release's users call or keep has changed.
compat:
	@$(GO) run ./replicate/cmd/compat -release $(RELEASE)

test:
	$(GO) test ./...
	$(GO) test -tags purego ./methods/internal/... ./methods/mdp ./methods/hjb
	@{ command -v pdflatex && kpsewhich booktabs.sty; } >/dev/null 2>&1 || \
		echo "SKIPPED: the tests that set LaTeX tables need pdflatex and booktabs (Debian: texlive-latex-recommended)"
	@command -v "$${BELLMARK_BROWSER:-chromium}" >/dev/null 2>&1 || \
		echo "SKIPPED: the tests that drive the HTML page need a browser (Debian: chromium)"

# Tests the NEON kernels, and gates some quick scenarios that use them, under Debian's qemu-user.
# On an arm64 machine, set QEMU=env.
QEMU ?= qemu-aarch64
test-arm64:
	GOARCH=arm64 $(GO) test -exec $(QEMU) ./methods/internal/kernel ./methods/internal/linalg
	GOARCH=arm64 $(GO) build -o $(BELLMARK)-arm64 ./replicate/cmd/bellmark
	$(QEMU) $(BELLMARK)-arm64 check mdp-iterates lq-riccati portfolio-tree portfolio-beyond
	$(QEMU) $(BELLMARK)-arm64 check reiter-dimensions --set d=2,6 --set n=125,500

# Needs Slurm, munge, and root or sudo. The cluster lives in a network namespace of its own.
test-slurm:
	$(GO) test -tags slurm -exec "$$([ $$(id -u) = 0 ] || echo sudo) unshare --net" -count 1 -run RealSlurm ./replicate/internal/cli

# Race the programs of replicate/peers. A language that is missing is skipped, unless NEED lists it.
peers:
	@$(GO) run ./replicate/cmd/peers -need "$(NEED)"

# Archives for Linux, macOS and Windows, in dist/.
dist:
	$(GO) run ./replicate/cmd/dist

# staticcheck has its own module file, to keep it out of the product's go.mod.
lint:
	@unformatted=$$(gofmt -l .) && test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	$(GO) build ./...
	$(GO) vet -tags slurm ./...
	$(GO) vet -tags purego ./methods/...
	GOARCH=arm64 $(GO) vet ./methods/internal/kernel
	$(GO) tool -modfile=.ci/lint.mod staticcheck -tags slurm ./...

# BENCH is a regexp for the benchmarks' full names; make must not expand its $.
override BENCH := $(value BENCH)
export BASE BENCH

bench:
	BELLMARK_BENCH="$${BENCH:-^BenchmarkSolve/}" $(GO) test -run '^$$' -bench . .

# Compare the work tree's benchmarks with those of the revision BASE.
benchcmp:
	@$(GO) run ./replicate/cmd/benchcmp -base "$$BASE" -bench "$${BENCH:-^BenchmarkSolve/}" $(if $(COUNT),-count $(COUNT))
