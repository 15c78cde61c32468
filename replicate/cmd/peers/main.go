// Command peers races the programs of replicate/peers against egm on the household, and prints how much longer
// each takes to reach one accuracy. It is run from the root of the repository.
package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/bellmark/bellmark/replicate/internal/cli"
	"github.com/bellmark/bellmark/replicate/internal/model"
)

// ours is the method that the others are set against.
const ours = "egm"

func main() {
	need := flag.String("need", "", "fail without these `languages`, separated by spaces")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, strings.Fields(*need))
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "peers:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, need []string) error {
	// Each side gets one thread.
	err := errors.Join(os.Setenv("OMP_NUM_THREADS", "1"), os.Setenv("OPENBLAS_NUM_THREADS", "1"))
	if err != nil {
		return err
	}
	with, err := findPeers(ctx, os.Stdout, languages, need)
	if err != nil {
		return err
	}
	rows, err := race(ctx, with)
	if err != nil {
		return err
	}
	return summarize(os.Stdout, rows)
}

// race returns the rows of the race's table, without its header.
func race(ctx context.Context, with []string) ([][]string, error) {
	dir, err := os.MkdirTemp("", "peers-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	text, err := model.Example("household")
	if err != nil {
		return nil, err
	}
	file := filepath.Join(dir, "household.toml")
	err = os.WriteFile(file, text, 0o666)
	if err != nil {
		return nil, err
	}
	args := append([]string{"race", file, "--method", ours, "--jobs", "1", "--timeout", "5m", "--format", "csv"}, with...)
	var table bytes.Buffer
	status := cli.Program{}.Main(ctx, args, &table, os.Stderr)
	if status != 0 {
		return nil, fmt.Errorf("the race ended with the status %d", status)
	}
	return readRows(&table)
}

func readRows(table io.Reader) ([][]string, error) {
	rows, err := csv.NewReader(table).ReadAll()
	if err != nil {
		return nil, err
	}
	return rows[1:], nil
}
