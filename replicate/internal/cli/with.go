package cli

import (
	"io"
	"os"
	"sync"

	"github.com/spf13/cobra"

	"github.com/bellmark/bellmark/replicate/internal/outside"
)

func registerWith(c *cobra.Command, texts *[]string) {
	c.Flags().StringArrayVar(texts, "with", nil,
		"add a program in any language as a method, by `NAME=COMMAND`; docs/own-code.md has the protocol")
}

// invite reads the values of --with. A program starts when a cell needs it, and ends with the command.
func (a *app) invite(texts []string) error {
	commands, err := outside.ParseCommands(texts)
	// A program writes to a file directly, and to anything else through a goroutine.
	_, direct := a.stderr.(*os.File)
	if commands != nil && !direct {
		a.stderr = &sharedWriter{w: a.stderr}
	}
	for _, c := range commands {
		a.programs = append(a.programs, outside.New(c, a.stderr))
	}
	return err
}

func (a *app) closePrograms() {
	var closing sync.WaitGroup
	for _, p := range a.programs {
		closing.Go(p.Close)
	}
	closing.Wait()
}

// A sharedWriter takes one write at a time.
type sharedWriter struct {
	mu sync.Mutex
	w  io.Writer
}

func (s *sharedWriter) Write(data []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.w.Write(data)
}
