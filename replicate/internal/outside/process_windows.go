package outside

import (
	"errors"
	"os/exec"
	"strings"
	"unsafe"

	"golang.org/x/sys/windows"
)

// splitWords follows Windows, where a backslash is part of a path.
func splitWords(line string) ([]string, error) {
	return windows.DecomposeCommandLine(strings.TrimSpace(line))
}

// startInGroup starts a command in a job, which its descendants inherit. They all end when the job's handle is
// closed, as it also is if bellmark is killed.
func startInGroup(cmd *exec.Cmd) (killGroup func(), err error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	killGroup = func() { _ = windows.CloseHandle(job) }
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err == nil {
		err = startInJob(cmd, job)
	}
	if err != nil {
		killGroup()
		return nil, err
	}
	return killGroup, nil
}

func startInJob(cmd *exec.Cmd, job windows.Handle) error {
	err := cmd.Start()
	if err != nil {
		return err
	}
	var joinErr error
	err = cmd.Process.WithHandle(func(handle uintptr) {
		joinErr = windows.AssignProcessToJobObject(job, windows.Handle(handle))
	})
	err = errors.Join(err, joinErr)
	if err != nil {
		return errors.Join(err, cmd.Process.Kill(), cmd.Wait())
	}
	return nil
}
