package matrix

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/results"
)

// shardUnder returns the shard auto in a job that has only some variables.
func shardUnder(t *testing.T, variables string) (Shard, error) {
	for _, service := range services {
		t.Setenv(service.index, "")
		t.Setenv(service.count, "")
	}
	for variable := range strings.FieldsSeq(variables) {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	return ParseShard("auto")
}

func TestThreeShardsThatEachServiceChoosesMergeIntoTheWhole(t *testing.T) {
	path := writeFile(t, "format: 1\nentries:\n"+sixRuns)
	_, all := executeShard(t, path, 1, whole)
	for _, c := range []struct{ count, index, indexes string }{
		{"CI_NODE_TOTAL", "CI_NODE_INDEX", "123"},
		{"CIRCLE_NODE_TOTAL", "CIRCLE_NODE_INDEX", "012"},
		{"BUILDKITE_PARALLEL_JOB_COUNT", "BUILDKITE_PARALLEL_JOB", "012"},
		{"ONECOPY_SHARDS", "JOB_COMPLETION_INDEX", "012"},
	} {
		var folders []results.Folder
		for _, index := range c.indexes {
			shard, err := shardUnder(t, c.count+"=3 "+c.index+"="+string(index))
			require.NoError(t, err)
			folder, _ := executeShard(t, path, 1, shard)
			folders = append(folders, folder)
		}
		_, merged := merge(t, folders...)
		require.Equal(t, all, merged, c.index)
	}
}

func TestAJobWithNoClearPlaceIsRefused(t *testing.T) {
	for variables, want := range map[string]string{
		"":                                "nothing has set CI_NODE_INDEX (GitLab), ",
		"CI_NODE_TOTAL=1":                 "needs a parallel job",
		"JOB_COMPLETION_INDEX=0":          "set ONECOPY_SHARDS to the number of jobs",
		"CI_NODE_INDEX=0 CI_NODE_TOTAL=3": "count from 1",
		"CIRCLE_NODE_INDEX=3 CIRCLE_NODE_TOTAL=3":                                 "count from 0",
		"CI_NODE_INDEX=1 CI_NODE_TOTAL=2 JOB_COMPLETION_INDEX=1 ONECOPY_SHARDS=2": "give different places",
	} {
		_, err := shardUnder(t, variables)
		require.ErrorContains(t, err, want)
	}
}
