package docker

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOnlyABrokenAlwaysOrUnreachableIsReportedAndOnlyOnce(t *testing.T) {
	const written = `{"antithesis_sdk":{"sdk_version":"0.4.3"}}
{"antithesis_assert":{"assert_type":"always","display_type":"Always","message":"declared","hit":false,"must_hit":true,"condition":false}}
{"antithesis_assert":{"assert_type":"always","display_type":"Always","message":"holds","hit":true,"must_hit":true,"condition":true}}
{"antithesis_assert":{"assert_type":"always","display_type":"Always","message":"compiled with CGO enabled","hit":true,"condition":false}}
{"antithesis_assert":{"assert_type":"always","display_type":"Always","message":"in order","hit":true,"condition":false,"location":{"file":"log.go","begin_line":7},"details":{"index":3}}}
{"antithesis_assert":{"assert_type":"reachability","display_type":"Unreachable","message":"two leaders","hit":true,"must_hit":false,"condition":false}}
{"antithesis_assert":{"assert_type":"reachability","display_type":"Unreachable","message":"not yet","hit":false,"must_hit":false,"condition":false}}
{"antithesis_assert":{"assert_type":"reachability","display_type":"Reachable","message":"restored","hit":true,"must_hit":true,"condition":true}}
{"antithesis_assert":{"assert_type":"sometimes","display_type":"Sometimes","message":"the queue is full","hit":true,"must_hit":true,"condition":false}}
{"antithesis_assert":{"assert_type":"always","display_type":"Always","mess`
	var c Cluster
	var broken []string
	for range 2 {
		for _, a := range c.assertions.add("n1", []byte(written)) {
			broken = append(broken, a.String())
		}
	}
	require.Equal(t, []string{`Always("in order") at log.go:7, with {"index":3}`, `Unreachable("two leaders")`}, broken)
	held, isMute := c.Goals()
	require.Equal(t, map[string]int{"sometimes restored": 1, "sometimes the queue is full": 0}, held)
	require.False(t, isMute)
}
