package slurm

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Check returns an error unless this machine can submit jobs.
func Check() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("sbatch is not on the PATH, so this machine cannot submit to Slurm; run each share with --shard I/N, and join them with bellmark merge")
	}
	return nil
}

// call runs a Slurm command, and puts what it complained of in the error.
func call(ctx context.Context, input, name string, args ...string) (string, error) {
	command := exec.CommandContext(ctx, name, args...)
	command.Stdin = strings.NewReader(input)
	detach(command)
	out, err := command.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		err = errors.New(strings.TrimSpace(string(exit.Stderr)))
	}
	if err != nil {
		return "", fmt.Errorf("%s failed: %w", name, err)
	}
	return strings.TrimSpace(string(out)), nil
}

var limitSetting = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// Limit returns the most tasks that the cluster allows in an array. If it cannot be
// asked, that is Slurm's default.
func Limit(ctx context.Context) int {
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	config, _ := call(ctx, "", "scontrol", "show", "config")
	limit := 1001
	for i, match := range limitSetting.FindAllStringSubmatch(config, -1) {
		if n, err := strconv.Atoi(match[1]); err == nil && (i == 0 || n < limit) {
			limit = n
		}
	}
	return limit
}

// Submit returns the job's number. It finishes even if ctx ends, so that the job can be cancelled.
func (a Array) Submit(ctx context.Context) (string, error) {
	script, err := a.Script()
	if err != nil {
		return "", err
	}
	// On the command line the options also win over the SBATCH_ variables.
	out, err := call(context.WithoutCancel(ctx), script, "sbatch", append(a.options(), "--parsable")...)
	if err != nil {
		return "", err
	}
	job, _, _ := strings.Cut(out[strings.LastIndexByte(out, '\n')+1:], ";")
	if _, err := strconv.Atoi(job); err != nil {
		return "", fmt.Errorf("sbatch answered %q, not a job's number", out)
	}
	return job, nil
}

// Active reports whether any task of a job is waiting or running.
func Active(ctx context.Context, job string) (bool, error) {
	out, err := call(ctx, "", "squeue", "--noheader", "--format=%i", "--jobs="+job)
	if err != nil && strings.Contains(err.Error(), "Invalid job id") { // long gone
		return false, nil
	}
	return out != "", err
}

// Wait calls tick now and then until the job has ended. If ctx ends first, it cancels the job.
func Wait(ctx context.Context, job string, tick func()) error {
	// The controller is shared, so it is asked less often as the job goes on.
	for pause, failures := time.Second/2, 0; ; pause = min(pause*11/10, 30*time.Second) {
		active, err := Active(ctx, job)
		switch tick(); {
		case ctx.Err() != nil:
		case err == nil && !active:
			return nil
		case err == nil:
			failures = 0
		case failures >= 30:
			return fmt.Errorf("%w; job %s may still be running, and --resume picks it up", err, job)
		default:
			failures++
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			if _, err := call(context.WithoutCancel(ctx), "", "scancel", job); err != nil {
				return fmt.Errorf("%w; cancel job %s yourself", err, job)
			}
			return ctx.Err()
		}
	}
}
