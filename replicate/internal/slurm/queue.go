package slurm

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Completed is the state of a task that exited with status 0.
const Completed = "COMPLETED"

// finalStates are those that a task does not leave. Any other, known to us or not, counts as active.
var finalStates = []string{
	Completed, "BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT",
}

// Endings holds the final states of tasks, by their shard. Slurm forgets a task some minutes after its end.
type Endings map[int]string

// A status is what the queue holds of a job.
type status struct {
	active  bool
	reasons []string // why tasks are waiting
	endings Endings
}

func (j Job) status(ctx context.Context) (status, error) {
	args := on(j.Cluster, "--noheader", "--states=all", "--format=%i %T %r", "--jobs="+j.Number)
	said, err := call(ctx, "", "squeue", args...)
	if err != nil && strings.Contains(err.Error(), "Invalid job id") { // long gone
		return status{}, nil
	}
	if err != nil {
		return status{}, err
	}
	s := status{endings: Endings{}}
	for _, line := range lines(said.stdout) {
		task, rest, _ := strings.Cut(line, " ")
		state, reason, _ := strings.Cut(rest, " ")
		switch {
		case task == "CLUSTER:": // a heading that some versions print in spite of --noheader
		case slices.Contains(finalStates, state):
			if index, err := strconv.Atoi(strings.TrimPrefix(task, j.Number+"_")); err == nil {
				s.endings[index+1] = state
			}
		default:
			s.active = true
			if state != "RUNNING" && state != "COMPLETING" && reason != "" && reason != "None" {
				s.reasons = append(s.reasons, reason)
			}
		}
	}
	return s, nil
}

// Active reports whether any task is waiting or running.
func (j Job) Active(ctx context.Context) (bool, error) {
	s, err := j.status(ctx)
	return s.active, err
}

// lasting matches the reasons for waiting that time alone does not take away.
var lasting = regexp.MustCompile(`(?i)^Partition(TimeLimit|NodeLimit|Config|Inactive)|^Invalid|^BadConstraints|` +
	`NeverSatisfied|NotAllowed|PerJob|Held`)

func (j Job) explain(reason string) string {
	text := fmt.Sprintf("job %v is waiting: %s", j, reason)
	if lasting.MatchString(reason) {
		text += "; it may never start as it is, so change or release it with scontrol, or cancel it with Ctrl-C"
	}
	return text
}

const (
	// All users share the controller, and squeue's manual asks programs to call it as little as they can.
	// So the pause between calls doubles, up to a minute.
	firstPause   = 2 * time.Second
	longestPause = time.Minute
	// A look at the tasks' files costs the controller nothing, so there are several in a pause.
	looksPerPause = 10
	// mostFailures in a row take ten minutes, which outlasts a restart of the controller.
	mostFailures = 15
)

// A Watcher follows a job while it is waited for.
type Watcher struct {
	// Look is called every few seconds, and reports whether the tasks' work seems to be done.
	Look func() (done bool)
	// Say hears once of each reason why a task is waiting, and of each way in which squeue fails.
	Say func(text string)
}

// A watch is the state of one wait.
type watch struct {
	Watcher
	pause      time.Duration
	seemedDone bool
	said       map[string]bool
}

// Wait returns once no task is waiting or running. If ctx ends first, it cancels the job and returns ctx's error.
func (j Job) Wait(ctx context.Context, watcher Watcher) (Endings, error) {
	w := watch{Watcher: watcher, pause: firstPause, said: map[string]bool{}}
	endings := Endings{}
	failures := 0
	for ; ctx.Err() == nil; w.rest(ctx) {
		s, err := j.status(ctx)
		if ctx.Err() != nil {
			break
		}
		if err != nil {
			failures++
			if failures == mostFailures {
				return nil, fmt.Errorf("%w; job %v may still be running, and --resume picks it up", err, j)
			}
			w.sayOnce(err.Error() + "; trying again")
			continue
		}
		failures = 0
		maps.Copy(endings, s.endings)
		if !s.active {
			w.Look()
			return endings, nil
		}
		for _, reason := range s.reasons {
			w.sayOnce(j.explain(reason))
		}
	}
	if err := j.cancel(ctx); err != nil {
		return nil, err
	}
	return nil, ctx.Err()
}

func (w *watch) sayOnce(text string) {
	if !w.said[text] {
		w.said[text] = true
		w.Say(text)
	}
}

// rest returns when it is time to ask the controller again.
func (w *watch) rest(ctx context.Context) {
	step := max(time.Second, w.pause/looksPerPause)
	for range w.pause / step {
		// When the work is done the job is about to end, so the pauses start afresh, once.
		if w.Look() && !w.seemedDone {
			w.seemedDone = true
			w.pause = firstPause
			return
		}
		select {
		case <-time.After(step):
		case <-ctx.Done():
			return
		}
	}
	w.pause = min(2*w.pause, longestPause)
}
