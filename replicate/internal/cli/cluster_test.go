//go:build slurm

package cli

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

func tool(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", name, args, err, out)
	}
	return strings.TrimSpace(string(out))
}

func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !happened(); time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for", what)
		}
	}
}

// startCluster runs a private one-node Slurm, whose arrays hold at most three tasks.
func startCluster(t *testing.T) {
	if addresses, err := net.InterfaceAddrs(); err != nil || len(addresses) > 0 {
		t.Fatal("this test needs an empty network namespace: run make test-slurm as root", err)
	}
	tool(t, "ip", "link", "set", "lo", "up")
	tool(t, "ip", "address", "add", "127.0.0.2/8", "dev", "lo") // without a second address Slurm's name lookup fails

	// munge wants a short path that everyone may pass through.
	dir, err := os.MkdirTemp("", "slurm")
	if err != nil || os.Chmod(dir, 0o755) != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	t.Setenv("SLURM_CONF", dir+"/slurm.conf")
	tool(t, "mkdir", dir+"/state", dir+"/spool")
	write(t, dir+"/slurm.conf", fmt.Sprintf(`ClusterName=test
SlurmctldHost=%[1]s(127.0.0.1)
SlurmUser=root
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=%[2]s/munge.sock
StateSaveLocation=%[2]s/state
SlurmdSpoolDir=%[2]s/spool
SlurmctldPidFile=%[2]s/controller.pid
SlurmdPidFile=%[2]s/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MaxArraySize=3
NodeName=%[1]s NodeAddr=127.0.0.1 CPUs=2
PartitionName=short Nodes=ALL MaxTime=10 State=UP
`, tool(t, "hostname", "-s"), dir))
	daemon := func(name string, args ...string) {
		log := new(strings.Builder)
		command := exec.Command(name, args...)
		command.Stderr = log
		command.WaitDelay = 5 * time.Second
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() {
			_ = command.Process.Signal(syscall.SIGTERM)
			_ = command.Wait()
			if t.Failed() {
				t.Logf("%s:\n%s", name, log)
			}
		})
	}
	tool(t, "mungekey", "--create", "--keyfile="+dir+"/munge.key")
	daemon("munged", "--foreground", "--origin=127.0.0.1", "--socket="+dir+"/munge.sock",
		"--key-file="+dir+"/munge.key", "--pid-file="+dir+"/munge.pid", "--seed-file="+dir+"/munge.seed")
	eventually(t, "munge", func() bool {
		_, err := os.Stat(dir + "/munge.sock")
		return err == nil
	})
	daemon("slurmctld", "-D")
	daemon("slurmd", "-D")
	eventually(t, "an idle node", func() bool {
		out, _ := exec.Command("sinfo", "-h", "-o", "%t").Output()
		return string(out) == "idle\n"
	})
}

func TestRealSlurm(t *testing.T) {
	startCluster(t)
	// The cluster has no default partition, so nothing runs unless the options arrive.
	args := []string{"run", "--slurm=5", "--out=" + awkward, "--sbatch=--partition=short --time=5"}

	t.Run("a killed task is resumed", func(t *testing.T) {
		t.Chdir(t.TempDir())
		setHabits(t)
		write(t, "trace.12", "")
		out := spawn(t, 1, args...)
		contains(t, out, "using 3 shards", "ended as FAILED", "1 task did not finish")
		log := regexp.MustCompile(`its log is (.*)`).FindStringSubmatch(out)
		if log == nil {
			t.Fatal(out)
		}
		contains(t, read(t, log[1]), "left to solve") // in spite of SBATCH_ERROR
		contains(t, spawn(t, 0, append(args, "--resume")...), "with 1 of 3 shards", "24/24 cells")
		solvedOnce(t)
		sameResults(t, awkward)
	})

	t.Run("the printed script runs as it is", func(t *testing.T) {
		t.Chdir(t.TempDir())
		dry := process(t, append(args, "--dry-run")...)
		script, err := dry.Output()
		if err != nil {
			t.Fatal(err)
		}
		write(t, "sweep.sh", string(script))
		tool(t, "mkdir", "-p", awkward+"/shards")
		submit := exec.Command("sbatch", "--wait", "sweep.sh")
		submit.Env = dry.Env
		if out, err := submit.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s\n%s", err, out, script)
		}
		spawn(t, 0, "merge", awkward, "--out=joined")
		sameResults(t, "joined")
	})

	t.Run("an interrupt cancels the job", func(t *testing.T) {
		t.Chdir(t.TempDir())
		interruptWhen(t, "a task to start", append(args, "--set=scale=600"), func(string) bool {
			started, _ := filepath.Glob("trace")
			return started != nil
		})
	})

	t.Run("warnings and the reason for waiting are shown", func(t *testing.T) {
		t.Chdir(t.TempDir())
		tooLong := append(args, "--sbatch=--time=11 --nodes=2 --ntasks=1")
		out := interruptWhen(t, "the reason", tooLong, func(out string) bool {
			return strings.Contains(out, "is waiting: PartitionTimeLimit; it may never start")
		})
		contains(t, out, "can't run 1 processes on 2 nodes")
	})
}

// setHabits sets variables that users keep in their profiles, each of which would break a run that heeded it.
func setHabits(t *testing.T) {
	t.Setenv("SBATCH_WAIT", "1")
	t.Setenv("SBATCH_ERROR", os.DevNull)
	t.Setenv("SQUEUE_PARTITION", "long")
	t.Setenv("SQUEUE_STATES", "SUSPENDED")
	t.Setenv("SCANCEL_PARTITION", "long")
}

// interruptWhen runs bellmark until its output is ready, checks that Ctrl-C empties the queue, and returns that output.
func interruptWhen(t *testing.T, what string, args []string, ready func(out string) bool) string {
	t.Helper()
	setHabits(t)
	log, err := os.Create("stderr")
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	command := process(t, args...)
	command.Stderr = log
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	eventually(t, what, func() bool { return ready(read(t, "stderr")) })
	_ = command.Process.Signal(os.Interrupt)
	_ = command.Wait()
	out := read(t, "stderr")
	if command.ProcessState.ExitCode() != exitInterrupted {
		t.Error(command.ProcessState, out)
	}
	contains(t, out, "is cancelled")
	eventually(t, "an empty queue", func() bool {
		return tool(t, "squeue", "--noheader", "--partition=short", "--states=PENDING,RUNNING,COMPLETING") == ""
	})
	return out
}
