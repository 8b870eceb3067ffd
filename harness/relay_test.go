package harness

import (
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

func TestOnlyAnExtraRunWorksBesideAnother(t *testing.T) {
	for isExtra, want := range map[bool]time.Duration{false: 20 * time.Second, true: 11 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			r := newRelay()
			var runs sync.WaitGroup
			for _, l := range []*leg{r.newLeg(t.Context(), false), r.newLeg(t.Context(), isExtra)} {
				require.False(t, r.takesExtra(), "a cluster is starting")
				runs.Go(func() {
					defer l.leave()
					defer l.gate(t.Context(), 10*time.Second)()
					time.Sleep(10 * time.Second)
				})
				time.Sleep(time.Second)
			}
			runs.Wait()
			_, worked := r.times()
			require.Equal(t, want, worked)
			require.True(t, r.takesExtra())
		})
	}
}
