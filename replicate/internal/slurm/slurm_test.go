//go:build unix

package slurm

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
)

// standIn puts shell scripts in the place of all Slurm's commands, in a new current folder.
// Each adds its arguments to the file NAME.calls, and writes its environment to NAME.env.
func standIn(t *testing.T, scripts map[string]string) {
	t.Helper()
	dir := t.TempDir()
	for _, name := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		script := "#!/bin/sh\necho \"$*\" >> " + name + ".calls\nenv > " + name + ".env\n" + scripts[name] + "\n"
		if err := os.WriteFile(filepath.Join(dir, name), []byte(script), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	t.Setenv("SLURM_CLUSTERS", "")
	t.Setenv("SBATCH_CLUSTERS", "")
	t.Chdir(dir)
}

// written returns the lines of a file, which may be missing.
func written(name string) []string {
	data, _ := os.ReadFile(name)
	return lines(string(data))
}

func same[T any](t *testing.T, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

var (
	array     = Array{Command: []string{"true"}, Shards: []int{1, 2}, Of: 2, CPUs: 1, LogDir: "/logs"}
	unwatched = Watcher{Look: func() bool { return false }, Say: func(string) {}}
)

func TestOptionsAreReadAsSbatchReadsThem(t *testing.T) {
	const malformed = "write options on one line"
	for text, want := range map[string]string{
		"--quiet": "pass --quiet on", "--qui": "pass --qui on", "-HQ": "pass -Q on", "-p short -vW": "pass -W on",
		"--err=x": "pass --err on", "-e x": "pass -e on", "--out x": "pass --out on", "-Ha1-9": "pass -a on",
		"--version": "no task would run", "--test": "no task would run",
		"--time=5 job.sh": malformed, "--hold job.sh": malformed, "-H job.sh": malformed, "-k off": malformed,
		"-p a : -p b": malformed, "-p a -- b": malformed, "-p 'a": malformed, "": malformed,
	} {
		if _, err := ParseOptions([]string{text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	for text, clusters := range map[string]string{
		"-pQueue -Jaoe --wait-all-nodes=1 --exclude=a --extra x --qos high --comment=-Q": "",
		"-M b": "b", "-HMb": "b", "--cluster b": "b", "--clusters=a --clusters=b,c": "b,c",
	} {
		o, err := ParseOptions([]string{text})
		if err != nil {
			t.Error(err)
		}
		same(t, clusters, o.clusters)
		same(t, strings.Fields(text), o.words)
	}
}

func TestSubmitFindsTheJobAndShowsTheRest(t *testing.T) {
	for _, c := range []struct {
		script string
		job    Job
		shown  []string
	}{
		{"echo 42", Job{Number: "42"}, nil},
		{"echo '42;b'; echo 'sbatch: low balance' >&2", Job{"42", "b"}, []string{"sbatch: low balance"}},
		{"echo Hi; echo 'Submitted batch job 7 on cluster b'; echo Bye", Job{"7", "b"}, []string{"Hi", "Bye"}},
	} {
		standIn(t, map[string]string{"sbatch": c.script})
		var shown []string
		job, err := array.Submit(t.Context(), func(line string) { shown = append(shown, line) })
		if err != nil {
			t.Fatal(err)
		}
		same(t, c.job, job)
		same(t, c.shown, shown)
	}
	for script, want := range map[string]string{
		"":                                   "not a job's number",
		"echo 'invalid account' >&2; exit 1": "sbatch failed: invalid account",
	} {
		standIn(t, map[string]string{"sbatch": script})
		if _, err := array.Submit(t.Context(), unwatched.Say); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheUsersVariablesDoNotMislead(t *testing.T) {
	standIn(t, map[string]string{"sbatch": "echo 42", "squeue": "echo 42_0 RUNNING None"})
	passed := map[string]map[string]bool{
		"sbatch":   {"SBATCH_WAIT": false, "SBATCH_ERROR": false, "SBATCH_ACCOUNT": true, "SLURM_CLUSTERS": true},
		"squeue":   {"SQUEUE_STATES": false, "SQUEUE_USERS": false, "SLURM_CLUSTERS": false, "SLURM_CONF": true},
		"scancel":  {"SCANCEL_PARTITION": false, "SCANCEL_INTERACTIVE": false, "SLURM_CLUSTERS": false},
		"scontrol": {"SCONTROL_FEDERATION": false, "SLURM_CLUSTERS": false},
	}
	for _, variables := range passed {
		for variable := range variables {
			t.Setenv(variable, "set")
		}
	}
	Limit(t.Context(), Options{})
	job, err := array.Submit(t.Context(), unwatched.Say)
	if err != nil {
		t.Fatal(err)
	}
	interrupt(t, job)
	for command, variables := range passed {
		environment := strings.Join(written(command+".env"), "\n")
		for variable, want := range variables {
			if environment == "" || strings.Contains(environment, variable+"=set") != want {
				t.Errorf("%s gets %s: want %v", command, variable, want)
			}
		}
	}
}

// interrupt ends the wait for a job after the first call of squeue.
func interrupt(t *testing.T, job Job) {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	look := func() bool {
		stop()
		return false
	}
	if _, err := job.Wait(ctx, Watcher{Look: look, Say: unwatched.Say}); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
}

func TestAJobIsWatchedAndCancelledOnItsOwnCluster(t *testing.T) {
	standIn(t, map[string]string{"squeue": `case "$*" in *--clusters=b*) echo 42_0 RUNNING None; esac`})
	interrupt(t, Job{"42", "b"})
	same(t, []string{"--clusters=b 42"}, written("scancel.calls"))
}

func TestANoteFindsItsJobFromAnyCluster(t *testing.T) {
	standIn(t, map[string]string{"scontrol": `echo "ClusterName   = $HERE"`})
	t.Setenv("HERE", "a")
	local, remote := Job{Number: "42"}.Note(t.Context()), Job{"42", "b"}.Note(t.Context())
	for _, c := range []struct{ here, note, cluster string }{
		{"a", local, ""}, {"c", local, "a"}, {"a", remote, "b"}, {"c", remote, "b"}, {"a", "42\n", ""},
	} {
		t.Setenv("HERE", c.here)
		job, _ := Recall(t.Context(), c.note)
		same(t, Job{"42", c.cluster}, job)
	}
}

func TestTheLimitIsThatOfTheChosenClusters(t *testing.T) {
	standIn(t, map[string]string{"scontrol": `case "$1" in
--clusters=b) echo 'MaxArraySize = 5';;
--clusters=c) echo 'MaxArraySize = 9000'; echo 'SchedulerParameters = x,max_array_tasks=7';;
--clusters=*) exit 1;;
*) echo 'MaxArraySize = 4000';;
esac`})
	for clusters, want := range map[string]int{"": 4000, "c": 7, "c,b": 5, "down": defaultLimit} {
		same(t, want, Limit(t.Context(), Options{clusters: clusters}))
	}
	t.Setenv("SBATCH_CLUSTERS", "b")
	same(t, 5, Limit(t.Context(), Options{}))
}

// The waits below run on synctest's clock, so they take no time.

func TestWaitGivesEachReasonOnceAndHowTasksEnded(t *testing.T) {
	standIn(t, map[string]string{"squeue": `echo 'CLUSTER: b'
case $(($(wc -l < squeue.calls))) in
1) echo '42_[0-2] PENDING None';;
2|3) echo '42_[0-2] PENDING PartitionTimeLimit';;
4) echo 'Socket timed out' >&2; exit 1;;
5) echo '42_0 TIMEOUT TimeLimit'; echo '42_[1-2] PENDING ReqNodeNotAvail, Reserved for maintenance';;
6) echo '42_1 COMPLETED None'; echo '42_2 COMPLETING NonZeroExitCode';;
*) echo '42_1 COMPLETED None'; echo '42_2 FAILED NonZeroExitCode';;
esac`})
	synctest.Test(t, func(t *testing.T) {
		var said []string
		say := func(text string) {
			first, _, _ := strings.Cut(text, " as it is")
			said = append(said, first)
		}
		endings, err := Job{"42", "b"}.Wait(t.Context(), Watcher{Look: unwatched.Look, Say: say})
		if err != nil {
			t.Fatal(err)
		}
		same(t, Endings{1: "TIMEOUT", 2: Completed, 3: "FAILED"}, endings)
		same(t, []string{
			"job 42 on cluster b is waiting: PartitionTimeLimit; it may never start",
			"squeue failed: Socket timed out; trying again",
			"job 42 on cluster b is waiting: ReqNodeNotAvail, Reserved for maintenance",
		}, said)
	})
}

func TestTheQueueIsAskedSeldomButTheEndIsSeenSoon(t *testing.T) {
	standIn(t, map[string]string{"squeue": "test -e ended || echo 42_0 RUNNING None"})
	synctest.Test(t, func(t *testing.T) {
		const work, exit = 10*time.Minute + 10*time.Second, 3 * time.Second
		start := time.Now()
		time.AfterFunc(work+exit, func() { _ = os.WriteFile("ended", nil, 0o644) })
		look := func() bool { return time.Since(start) > work }
		if _, err := (Job{Number: "42"}).Wait(t.Context(), Watcher{Look: look, Say: unwatched.Say}); err != nil {
			t.Fatal(err)
		}
		// Five calls while the pause grows, one a minute, and a few at the end.
		calls, late := len(written("squeue.calls")), time.Since(start)-work-exit
		if calls > 5+10+3 || late > 10*time.Second {
			t.Errorf("%d calls, and the end was seen %v late", calls, late)
		}
	})
}

func TestWaitGivesUpOnASilentControllerWithoutCancelling(t *testing.T) {
	standIn(t, map[string]string{"squeue": "echo 'Unable to contact slurm controller' >&2; exit 1"})
	synctest.Test(t, func(t *testing.T) {
		_, err := Job{Number: "42"}.Wait(t.Context(), unwatched)
		if err == nil || !strings.Contains(err.Error(), "may still be running") || written("scancel.calls") != nil {
			t.Error(err, written("scancel.calls"))
		}
	})
}
