GO ?= go
BELLMARK := bin/bellmark

.PHONY: build replicate test lint bench

build:
	$(GO) build -buildvcs=auto -o $(BELLMARK) ./replicate/cmd/bellmark

# Solve every scenario; write results/, figures/ and REPORT.md.
replicate: build
	$(BELLMARK) run

test:
	$(GO) test ./...

# staticcheck has its own module file, to keep it out of the product's go.mod.
lint:
	@unformatted=$$(gofmt -l .) && test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	$(GO) build ./...
	$(GO) vet ./...
	$(GO) tool -modfile=.ci/lint.mod staticcheck ./...

BENCH ?= .
bench:
	$(GO) test -run '^$$' -bench 'Solve/$(BENCH)' .
