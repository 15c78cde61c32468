package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// Check returns an error unless this machine can submit jobs and watch them.
func Check() error {
	for _, name := range []string{"sbatch", "squeue"} {
		if _, err := exec.LookPath(name); err != nil {
			return errors.New(name + " is not on the PATH, so this machine cannot submit to Slurm; " +
				"run each share with --shard I/N, and join them with bellmark merge")
		}
	}
	return nil
}

// An answer is what a command that succeeded wrote.
type answer struct{ stdout, stderr string }

// call runs a Slurm command. If it fails, the error holds what it complained of.
func call(ctx context.Context, input, name string, args ...string) (answer, error) {
	var stdout, stderr strings.Builder
	command := exec.CommandContext(ctx, name, args...)
	command.Stdin = strings.NewReader(input)
	command.Stdout = &stdout
	command.Stderr = &stderr
	command.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool { return misleads(name, setting) })
	detach(command)
	err := command.Run()
	said := answer{strings.TrimSpace(stdout.String()), strings.TrimSpace(stderr.String())}
	if err != nil {
		return answer{}, fmt.Errorf("%s failed: %s", name, cmp.Or(said.stderr, said.stdout, err.Error()))
	}
	return said, nil
}

// misleads reports whether a setting of the user's environment must be kept from a command.
func misleads(command, setting string) bool {
	variable, _, _ := strings.Cut(setting, "=")
	if command == "sbatch" {
		// Most of its variables choose an account, a partition or a cluster, as the user means them to.
		return slices.ContainsFunc(reserved, func(r reservation) bool { return r.variable == variable })
	}
	// These filter or redirect the call, so that a running job looks finished or a cancel does nothing.
	return strings.HasPrefix(variable, strings.ToUpper(command)+"_") || variable == "SLURM_CLUSTERS"
}

// on adds the option that sends a command to a cluster, unless that is the local one, "".
func on(cluster string, args ...string) []string {
	if cluster == "" {
		return args
	}
	return append([]string{"--clusters=" + cluster}, args...)
}
