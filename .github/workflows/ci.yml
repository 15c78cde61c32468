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
    runs-on: ubuntu-24.04 # the image decides which Slurm the tests meet
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # the gate reads the base revision's results
      - uses: actions/setup-go@v7
        with:
          # go.mod names the oldest patch that builds; this is the latest, even if the image has another.
          go-version: '1.26.x'
          check-latest: true
          cache-dependency-path: |
            go.sum
            .ci/lint.sum
      - run: .ci/run
        env:
          # The label accepts a regression whose new results are committed.
          BASE: ${{ !contains(github.event.pull_request.labels.*.name, 'accept-regression') && github.event.pull_request.base.sha || '' }}
          # Ubuntu's chromium is a snap. The image has Chrome.
          BELLMARK_BROWSER: google-chrome
      - if: ${{ !cancelled() }}
        run: make build && bin/bellmark report --html REPORT.html
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: report
          path: REPORT.html
          if-no-files-found: error
