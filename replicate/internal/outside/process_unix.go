//go:build unix

package outside

import (
	"os/exec"
	"syscall"

	"github.com/kballard/go-shellquote"
)

func splitWords(line string) ([]string, error) { return shellquote.Split(line) }

// startInGroup starts a command in a process group of its own, which its descendants inherit.
func startInGroup(cmd *exec.Cmd) (killGroup func(), err error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	endWithParent(cmd.SysProcAttr)
	return func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // fails if the group is empty
	}, cmd.Start()
}
