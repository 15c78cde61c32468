package outside

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
)

// A Program is a command, which is started by the first request. It is safe for concurrent use.
type Program struct {
	Command
	stderr io.Writer

	mu      sync.Mutex // is held for a whole request
	process *process
	warm    bool   // it has solved something
	fault   error  // has ended it for good
	dir     string // holds the files of the models that have none
}

// New returns a program that may be started, and whose standard error goes to a writer. It must be closed.
func New(c Command, stderr io.Writer) *Program { return &Program{Command: c, stderr: stderr} }

// Absent returns a program that only has a name, for results that are read and not made. It starts nothing.
func Absent(name string) *Program {
	return &Program{Command: Command{Name: name}, fault: errors.New("no flag gives its command")}
}

// Ask returns the program's solution, or a [Skip], or why there is none. Unless the program itself gives
// the reason, it is then stopped for good. The end of the context stops it too.
func (p *Program) Ask(ctx context.Context, r Request) (Reply, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.fault != nil {
		return Reply{}, fmt.Errorf("not asked, since the program has been stopped: %w", p.fault)
	}
	reply, err := p.exchange(ctx, r)
	// The first solve may include a compiler's work, so its time does not count.
	if err == nil && !p.warm {
		p.warm = true
		reply, err = p.exchange(ctx, r)
	}
	_, skipped := errors.AsType[Skip](err)
	_, complained := errors.AsType[complaint](err)
	if err != nil && !skipped && !complained {
		p.stop(err)
	}
	return reply, err
}

func (p *Program) exchange(ctx context.Context, r Request) (Reply, error) {
	var err error
	if r.File == "" {
		r.File, err = p.writeModel(r)
		if err != nil {
			return Reply{}, err
		}
	}
	request, err := r.line()
	if err != nil {
		return Reply{}, err
	}
	if p.process == nil {
		p.process, err = start(p.Command, p.stderr)
		if err != nil {
			return Reply{}, fmt.Errorf("the program cannot be started: %w", err)
		}
	}
	line, err := p.process.exchange(ctx, request)
	if err != nil {
		return Reply{}, err
	}
	return parseReply(line, r)
}

func (p *Program) writeModel(r Request) (path string, err error) {
	if p.dir == "" {
		p.dir, err = os.MkdirTemp("", "bellmark-")
		if err != nil {
			return "", err
		}
	}
	path = filepath.Join(p.dir, r.Model+".toml")
	return path, os.WriteFile(path, r.Text, 0o666)
}

// Stopped reports whether the program takes no more requests.
func (p *Program) Stopped() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.fault != nil
}

// Reject stops the program for a reply that the protocol's own checks have let through.
func (p *Program) Reject(cause error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stop(cause)
}

func (p *Program) stop(cause error) {
	p.fault = cause
	if p.process != nil {
		p.process.kill()
		p.process = nil
	}
}

// Close lets the program end by itself, and then stops it and all that it has started.
func (p *Program) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.process != nil {
		p.process.dismiss()
	}
	p.stop(errors.New("its work is over"))
	if p.dir != "" {
		_ = os.RemoveAll(p.dir) // at worst, a few small files stay in the temporary folder
	}
}
