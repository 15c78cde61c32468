package outside

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"
)

const (
	// longestLine is the limit on a reply, in bytes. It has room for two million numbers in full.
	longestLine = 64 << 20
	// grace is how long a program has to end after its input has, or to show how it ended.
	grace = 2 * time.Second
)

// A process is a running program.
type process struct {
	cmd    *exec.Cmd
	stdin  io.WriteCloser
	stdout *os.File

	lines   chan line     // is closed when the output ends
	readErr error         // says why, unless it just ended
	exited  chan struct{} // is closed once the process and its descendants are gone
	killed  chan struct{}
	surplus string // came with the last reply
}

// A line is one of a program's output.
type line struct {
	text []byte
	// surplus is the start of whatever had been written after it when it was read.
	surplus string
}

func start(c Command, stderr io.Writer) (*process, error) {
	words, err := c.words()
	if err != nil {
		return nil, err
	}
	// The pipe of exec would be closed as soon as the process ends, with its last reply unread.
	stdout, childsEnd, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childsEnd.Close()
	p := &process{
		cmd:    exec.Command(words[0], words[1:]...),
		stdout: stdout,
		lines:  make(chan line),
		exited: make(chan struct{}),
		killed: make(chan struct{}),
	}
	p.cmd.Stdout = childsEnd
	p.cmd.Stderr = stderr
	p.cmd.WaitDelay = grace / 4
	p.stdin, err = p.cmd.StdinPipe()
	if err != nil {
		return nil, errors.Join(err, stdout.Close())
	}
	killDescendants, err := startInGroup(p.cmd)
	if err != nil {
		return nil, errors.Join(err, stdout.Close())
	}
	go p.read()
	go func() {
		_ = p.cmd.Wait() // its ProcessState tells the same
		killDescendants()
		close(p.exited)
	}()
	return p, nil
}

func (p *process) read() {
	defer close(p.lines)
	scanner := bufio.NewScanner(p.stdout)
	scanner.Buffer(nil, longestLine)
	var surplus string
	scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		length, text, err := bufio.ScanLines(data, atEOF)
		surplus = string(data[length:min(len(data), length+mostQuoted+1)])
		return length, text, err
	})
	for scanner.Scan() {
		select {
		case p.lines <- line{bytes.Clone(scanner.Bytes()), surplus}:
		case <-p.killed:
			return
		}
	}
	p.readErr = scanner.Err()
}

// exchange sends a line, and returns the next that the program writes.
func (p *process) exchange(ctx context.Context, request []byte) ([]byte, error) {
	err := p.checkSilent()
	if err != nil {
		return nil, err
	}
	// A program that does not read blocks the write. If that fails, the lack of a reply tells why.
	go p.stdin.Write(request)
	exited := p.exited
	var drained <-chan time.Time
	for {
		select {
		case l, open := <-p.lines:
			if !open {
				return nil, p.silence()
			}
			p.surplus = l.surplus
			return l.text, nil
		case <-exited:
			// Its reply may still be in the pipe. A process that has left the group may hold that open for ever.
			exited = nil
			drained = time.After(grace)
		case <-drained:
			return nil, p.ending()
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// checkSilent refuses a second line after a reply, which would pass for the reply to the next request.
func (p *process) checkSilent() error {
	surplus := []byte(p.surplus)
	select {
	case l, open := <-p.lines:
		if open {
			surplus = append(l.text, '\n')
		}
	default:
	}
	if len(surplus) == 0 {
		return nil
	}
	return fmt.Errorf("the output %s answers no request; print all else to standard error", quoted(surplus))
}

// silence says why the output has ended.
func (p *process) silence() error {
	if errors.Is(p.readErr, bufio.ErrTooLong) {
		return fmt.Errorf("a line of the program's output is over the limit of %d MiB", longestLine>>20)
	}
	if p.readErr != nil {
		return p.readErr
	}
	select {
	case <-p.exited:
		return p.ending()
	case <-time.After(grace):
		return errors.New("the program closed its standard output without a reply")
	}
}

// ending is for a process that has exited.
func (p *process) ending() error {
	if p.cmd.ProcessState.Success() {
		return errors.New("the program ended without a reply; it must answer each line until its input ends")
	}
	return fmt.Errorf("the program crashed (%v)", p.cmd.ProcessState)
}

// dismiss ends the program's input, and gives it a moment to end too.
func (p *process) dismiss() {
	_ = p.stdin.Close() // it is closed already if the program has ended
	select {
	case <-p.exited:
	case <-time.After(grace):
	}
}

// kill returns once the process and its descendants are gone.
func (p *process) kill() {
	close(p.killed)
	// These fail only for what has ended already.
	_ = p.cmd.Process.Kill()
	<-p.exited
	_ = p.stdout.Close()
}
