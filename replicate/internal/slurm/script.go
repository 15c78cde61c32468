// Package slurm submits a job array to the Slurm workload manager and watches it, through
// the commands sbatch, squeue, scancel and scontrol.
package slurm

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/kballard/go-shellquote"
)

// An Array runs one command for each of some shards. The task for shard I has index I - 1,
// so that a cluster's limit on the indices allows as many shards.
type Array struct {
	Command []string // without --shard and --jobs, which each task adds
	Shards  []int
	Of      int
	CPUs    int    // for each task
	LogDir  string // absolute
	Options Options
}

// Log returns the file that holds a shard's output in a job.
func (a Array) Log(job Job, shard int) string {
	return filepath.Join(a.LogDir, fmt.Sprintf("slurm-%s_%d.log", job.Number, shard-1))
}

// options returns all that sbatch is told. Later options win, so the user's come last.
func (a Array) options() []string {
	logDir := strings.ReplaceAll(a.LogDir, "%", "%%") // a single % starts one of Slurm's placeholders
	own := []string{
		"--job-name=bellmark",
		"--array=" + a.indices(),
		"--cpus-per-task=" + strconv.Itoa(a.CPUs),
		"--output=" + filepath.Join(logDir, "slurm-%A_%a.log"),
	}
	return append(own, a.Options.words...)
}

// indices returns the tasks' indices, with neighbours joined: 0-3,7.
func (a Array) indices() string {
	var ranges []string
	for first := 0; first < len(a.Shards); {
		last := first
		for last+1 < len(a.Shards) && a.Shards[last+1] == a.Shards[last]+1 {
			last++
		}
		text := strconv.Itoa(a.Shards[first] - 1)
		if last > first {
			text += "-" + strconv.Itoa(a.Shards[last]-1)
		}
		ranges = append(ranges, text)
		first = last + 1
	}
	return strings.Join(ranges, ",")
}

// Script returns the batch script, which sbatch can also take as it is.
func (a Array) Script() (string, error) {
	if strings.ContainsAny(a.LogDir, "\\\r\n") {
		return "", fmt.Errorf("%q has a backslash or a line break, "+
			"which Slurm cannot take in the name of a log; choose another --out", a.LogDir)
	}
	script := "#!/bin/sh"
	for _, word := range a.options() {
		if strings.HasPrefix(word, "-") {
			script += "\n#SBATCH"
		}
		script += " " + quoteDirective(word)
	}
	share := fmt.Sprintf(`--jobs "${SLURM_CPUS_PER_TASK:-1}" --shard "$((SLURM_ARRAY_TASK_ID + 1))/%d"`, a.Of)
	return fmt.Sprintf("%s\n\nexec %s %s\n", script, shellquote.Join(a.Command...), share), nil
}

// quoteDirective protects a word on an #SBATCH line, which sbatch reads by rules of its own and not the shell's.
func quoteDirective(word string) string {
	if !strings.ContainsAny(word, " \t\"'#\\") {
		return word
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(word) + `"`
}
