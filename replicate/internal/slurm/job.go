package slurm

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A Job is a submitted array. Its number means nothing on another cluster.
type Job struct {
	Number  string
	Cluster string // "" for this machine's own
}

func (j Job) String() string {
	if j.Cluster == "" {
		return j.Number
	}
	return j.Number + " on cluster " + j.Cluster
}

// receipt matches the answer of sbatch --parsable, and the plain one that a site's wrapper may give instead.
var receipt = regexp.MustCompile(`^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?$`)

// Submit returns the job, and hands say each other line that sbatch wrote.
// It finishes even if ctx ends, so that the job can be cancelled.
func (a Array) Submit(ctx context.Context, say func(string)) (Job, error) {
	script, err := a.Script()
	if err != nil {
		return Job{}, err
	}
	// On the command line the options also win over the SBATCH_ variables.
	args := append([]string{"--parsable"}, a.options()...)
	said, err := call(context.WithoutCancel(ctx), script, "sbatch", args...)
	if err != nil {
		return Job{}, err
	}
	job, remarks := readReceipt(said.stdout)
	for _, line := range append(lines(said.stderr), remarks...) {
		say(line)
	}
	if job.Number == "" {
		return Job{}, fmt.Errorf("sbatch answered %q, not a job's number; see with squeue whether it took the job",
			said.stdout)
	}
	return job, nil
}

// readReceipt finds the job among the lines that a site's wrapper prints around it.
func readReceipt(text string) (job Job, others []string) {
	all := lines(text)
	for i, line := range slices.Backward(all) {
		if match := receipt.FindStringSubmatch(line); match != nil {
			return Job{Number: match[1], Cluster: match[2]}, slices.Delete(all, i, i+1)
		}
	}
	return Job{}, nil
}

// lines returns those that are not blank, trimmed.
func lines(text string) (all []string) {
	for line := range strings.Lines(text) {
		if trimmed := strings.TrimSpace(line); trimmed != "" {
			all = append(all, trimmed)
		}
	}
	return all
}

// Note returns a text from which [Recall] finds the job again. It also names this machine's
// cluster, since clusters that know nothing of each other may share the folder where it is kept.
func (j Job) Note(ctx context.Context) string {
	return fmt.Sprintf("%s;%s;%s\n", j.Number, j.Cluster, localName(context.WithoutCancel(ctx)))
}

var note = regexp.MustCompile(`^(\d+)(?:;(\S*);(\S*))?$`)

// Recall returns the job of a note, as it must be named from this machine.
func Recall(ctx context.Context, text string) (job Job, ok bool) {
	match := note.FindStringSubmatch(strings.TrimSpace(text))
	if match == nil {
		return Job{}, false
	}
	job = Job{Number: match[1], Cluster: match[2]}
	if from := match[3]; job.Cluster == "" && from != localName(ctx) {
		job.Cluster = from
	}
	return job, true
}

// CancelCommand returns what a user types to cancel the job.
func (j Job) CancelCommand() string {
	return "scancel " + strings.Join(on(j.Cluster, j.Number), " ")
}

// cancel stops all tasks, even though ctx has ended.
func (j Job) cancel(ctx context.Context) error {
	if _, err := call(context.WithoutCancel(ctx), "", "scancel", on(j.Cluster, j.Number)...); err != nil {
		return fmt.Errorf("%w; cancel the job yourself, with %s", err, j.CancelCommand())
	}
	return nil
}
