package slurm

import (
	"cmp"
	"context"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// defaultLimit is Slurm's own MaxArraySize.
	defaultLimit = 1001
	// configTimeout keeps a dry run from hanging where no controller answers.
	configTimeout = 20 * time.Second
)

var (
	limitSetting = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)
	nameSetting  = regexp.MustCompile(`(?m)^ClusterName\s*=\s*(\S+)`)
)

// config returns a cluster's settings, or "" if it cannot be asked.
func config(ctx context.Context, cluster string) string {
	ctx, cancel := context.WithTimeout(ctx, configTimeout)
	defer cancel()
	said, _ := call(ctx, "", "scontrol", on(cluster, "show", "config")...)
	return said.stdout
}

// Limit returns the most tasks that an array may have on every cluster that these options could
// send it to. If none can be asked, that is Slurm's default.
func Limit(ctx context.Context, o Options) int {
	// This is sbatch's order of precedence.
	clusters := cmp.Or(o.clusters, os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS"))
	var limits []int
	for cluster := range strings.SplitSeq(clusters, ",") {
		for _, match := range limitSetting.FindAllStringSubmatch(config(ctx, cluster), -1) {
			if n, err := strconv.Atoi(match[1]); err == nil {
				limits = append(limits, n)
			}
		}
	}
	if limits == nil {
		return defaultLimit
	}
	return slices.Min(limits)
}

// localName returns the name of this machine's cluster, or "" if it cannot be asked.
func localName(ctx context.Context) string {
	if match := nameSetting.FindStringSubmatch(config(ctx, "")); match != nil {
		return match[1]
	}
	return ""
}
