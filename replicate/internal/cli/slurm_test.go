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

func TestSlurmThroughAMock(t *testing.T) {
	t.Chdir(t.TempDir())
	mockSlurm(t, map[string]string{
		"scontrol": "echo 'MaxArraySize = 9'; echo 'SchedulerParameters = max_array_tasks=3'", "squeue": "",
		"sbatch": `printf '%s\n' "$@" > options; cat > script
for range in $(sed -n 's/^--array=//p' options | tr , ' '); do
  for i in $(seq "${range%-*}" "${range#*-}"); do SLURM_ARRAY_TASK_ID=$i sh script; done
done >&2
echo '42;cluster'`,
	})
	write(t, "trace.12", "")
	args := []string{"run", "--slurm=50", "--out=" + awkward, "--sbatch=-p short --comment='two words'"}
	contains(t, spawn(t, 1, args...), "using 3 shards", "failed: task 42_0, shard 1/3", "slurm-42_0.log", "--resume")
	contains(t, read(t, "options"), "--array=0-2\n", "-p\nshort\n--comment=two words\n", "100%% #1")
	spawn(t, 0, append(args, "--resume")...)
	contains(t, read(t, "options"), "--array=0\n")
	solvedOnce(t)
	sameResults(t, awkward)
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
	if contains(t, script, "#SBATCH --array=0-1\n", "#SBATCH --cpus-per-task=4\n", "#SBATCH --mem=2G\n", "run first --set=n=1,2"); !strings.HasPrefix(script, "#!/bin/sh\n") {
		t.Error(script)
	}
}
