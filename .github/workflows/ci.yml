name: CI

on:
  push:
    branches: [main]
  pull_request:
    types: [opened, synchronize, reopened, labeled, unlabeled]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the gate reads the base revision's results
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
          cache-dependency-path: |
            go.sum
            .ci/lint.sum
      - run: .ci/run
        env:
          # The label accepts a regression whose new results are committed.
          BASE: ${{ !contains(github.event.pull_request.labels.*.name, 'accept-regression') && github.event.pull_request.base.sha || '' }}
