//go:build unix

package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// awkward is an output folder whose name a shell or Slurm might take apart.
const awkward = `it's "a" $HOME; 100% #1 *`

// mockSlurm puts these commands, as shell scripts, first on the PATH.
func mockSlurm(t *testing.T, commands map[string]string) {
	t.Helper()
	dir := t.TempDir()
	for name, script := range commands {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script+"\n"), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
}

// runTasks is the heart of a stand-in for sbatch: it runs the array's tasks at once, one after another.
const runTasks = `printf '%s\n' "$@" > options; cat > script
for range in $(sed -n 's/^--array=//p' options | tr , ' '); do
  for i in $(seq "${range%-*}" "${range#*-}"); do SLURM_ARRAY_TASK_ID=$i sh script; done
done > log 2>&1
`

func TestSlurmThroughAMock(t *testing.T) {
	t.Chdir(t.TempDir())
	mockSlurm(t, map[string]string{
		"scontrol": "echo 'MaxArraySize = 9'; echo 'SchedulerParameters = max_array_tasks=3'",
		"squeue":   "echo 42_0 OUT_OF_MEMORY None",
		"sbatch":   runTasks + "echo '42;b'; echo 'sbatch: low balance' >&2",
	})
	write(t, "trace.12", "")
	args := []string{"run", "--slurm=50", "--out=" + awkward, "--sbatch=-p short --comment='two words'"}
	contains(t, spawn(t, 1, args...), "using 3 shards", "sbatch: low balance", "job 42 on cluster b",
		"failed: task 42_0, shard 1/3, ended as OUT_OF_MEMORY", "slurm-42_0.log", "--resume")
	contains(t, read(t, "options"), "--array=0-2\n", "-p\nshort\n--comment=two words\n", "100%% #1")
	spawn(t, 0, append(args, "--resume")...)
	contains(t, read(t, "options"), "--array=0\n")
	solvedOnce(t)
	sameResults(t, awkward)
}

func TestAJobSolvesTheFileAsItWasSubmitted(t *testing.T) {
	inFolder(t, grower)
	call(t, nil, 0, "run m.toml --out whole"+few)
	mockSlurm(t, map[string]string{
		"scontrol": "",
		"sbatch":   "echo 'half an edit' >> m.toml\n" + runTasks + "echo 42",
		"squeue":   "echo 42_0 COMPLETED None; echo 42_1 COMPLETED None",
	})
	spawn(t, 0, strings.Fields("run m.toml --slurm=2 --out=out"+few)...)
	sameFiles(t, "whole", "out")
}

// NFS may show a folder as it was for some time after another node has changed it.
func TestAShardThatArrivesLateIsWaitedFor(t *testing.T) {
	t.Chdir(t.TempDir())
	mockSlurm(t, map[string]string{
		"scontrol": "",
		"sbatch":   runTasks + "mkdir hidden; mv out/shards/*-2-of-2.cells hidden; echo 42",
		"squeue": `echo 42_0 COMPLETED None; echo 42_1 COMPLETED None
(sleep 1; mv hidden/* out/shards) > /dev/null 2>&1 &`,
	})
	spawn(t, 0, "run", "--slurm=2", "--out=out")
	solvedOnce(t)
	sameResults(t, "out")
}

func TestAJobOnAnotherClusterIsFoundAgain(t *testing.T) {
	t.Chdir(t.TempDir())
	mockSlurm(t, map[string]string{
		"scontrol": "",
		"sbatch":   "echo '42;b'",
		"scancel":  `echo "$*" >> cancelled`,
		"squeue": `case "$*" in *--clusters=b*) echo '42_[0-1] PENDING Priority'; esac
if rm kill; then kill -KILL $PPID; fi`,
	})
	write(t, "kill", "")
	spawn(t, -1, "run", "--slurm=2", "--sbatch=-M b")
	contains(t, spawn(t, exitBadInput, "run", "--slurm=2"), "stop it with scancel --clusters=b 42")
	// The first call of squeue finds the job, and an interrupt comes during the wait.
	mockSlurm(t, map[string]string{
		"squeue": "echo '42_[0-1] PENDING Priority'; if test -e found; then kill -INT $PPID; fi; touch found",
	})
	contains(t, spawn(t, exitInterrupted, "run", "--slurm=2", "--resume"), "job 42 on cluster b is cancelled")
	contains(t, read(t, "cancelled"), "--clusters=b 42\n")
}

func TestSlurmRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("PATH", t.TempDir())
	for line, want := range map[string]string{
		"run --slurm 2":                            "--shard I/N",
		"run --slurm 0 --dry-run":                  "at least 1",
		"run --slurm 2 --dry-run --sbatch=-a1-9":   "cannot pass -a on",
		"run --slurm 2 --dry-run --sbatch=short":   "--partition=short",
		"run --sbatch=--time=5":                    "needs --slurm",
		`run --slurm 2 --dry-run --out back\slash`: "backslash",
	} {
		_, stderr := call(t, toys(), 2, line)
		contains(t, stderr, want)
	}
	script, _ := call(t, toys(), 0, "run first --slurm 2 --dry-run --jobs 4 --sbatch=--mem=2G --set n=1,2")
	contains(t, script, "#SBATCH --array=0-1\n", "#SBATCH --cpus-per-task=4\n", "#SBATCH --mem=2G\n",
		"run first --set=n=1,2")
	if !strings.HasPrefix(script, "#!/bin/sh\n") {
		t.Error(script)
	}
}
