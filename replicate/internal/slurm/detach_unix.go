//go:build unix

package slurm

import (
	"os/exec"
	"syscall"
)

// detach keeps the terminal's Ctrl-C from a command, which could otherwise submit a job
// and die before it says which.
func detach(command *exec.Cmd) { command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }
