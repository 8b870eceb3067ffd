package matrix

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/onecopy-harness/onecopy/internal/words"
)

// A Shard is one of Count parts of a campaign, from 1.
type Shard struct{ Number, Count int }

// ParseShard reads I/N, or auto for the place that a CI service has given this job.
func ParseShard(text string) (Shard, error) {
	if text == "auto" {
		return shardOfJob()
	}
	number, count, _ := strings.Cut(text, "/")
	s, isShard := shardAt(number, count, 1)
	if !isShard {
		return s, fmt.Errorf("a shard is auto, or I/N with I from 1 to N, not %q", text)
	}
	return s, nil
}

func shardAt(index, count string, firstIndex int) (s Shard, isShard bool) {
	number, indexErr := strconv.Atoi(index)
	total, countErr := strconv.Atoi(count)
	s = Shard{number - firstIndex + 1, total}
	return s, indexErr == nil && countErr == nil && s.Number >= 1 && s.Number <= s.Count && s.Count <= mostRuns
}

// A service runs copies of a job, and tells each its place in two variables.
type service struct {
	name, index, count string
	firstIndex         int
}

var services = []service{
	{"GitLab", "CI_NODE_INDEX", "CI_NODE_TOTAL", 1},
	{"CircleCI", "CIRCLE_NODE_INDEX", "CIRCLE_NODE_TOTAL", 0},
	{"Buildkite", "BUILDKITE_PARALLEL_JOB", "BUILDKITE_PARALLEL_JOB_COUNT", 0},
	// A pod is not told how many there are, so its Job must say.
	{"a Kubernetes Indexed Job", "JOB_COMPLETION_INDEX", "ONECOPY_SHARDS", 0},
}

// shardOfJob never guesses, since jobs that all ran the same shard would pass without the rest.
func shardOfJob() (found Shard, err error) {
	var names []string
	foundIn := ""
	for _, service := range services {
		names = append(names, service.index+" ("+service.name+")")
		index := os.Getenv(service.index)
		count := os.Getenv(service.count)
		if index == "" {
			continue
		}
		s, isShard := shardAt(index, count, service.firstIndex)
		switch {
		case count == "":
			return s, fmt.Errorf("the shard auto: %s is set, so set %s to the number of jobs", service.index, service.count)
		case !isShard:
			return s, fmt.Errorf("the shard auto: %s is %q and %s is %q, which is no place among jobs that count from %d",
				service.index, index, service.count, count, service.firstIndex)
		case foundIn != "" && s != found:
			return s, fmt.Errorf("the shard auto: %s and %s give different places, so give the shard as I/N", foundIn, service.index)
		}
		found = s
		foundIn = service.index
	}
	if foundIn == "" {
		return found, errors.New("the shard auto needs a parallel job, but nothing has set " + words.Or(names))
	}
	return found, nil
}
