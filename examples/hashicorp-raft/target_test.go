package main

import (
	"testing"
	"time"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/harnesstest"
)

// With faults it would at times meet the library's own hang, which docs/findings.md describes.
func TestTheStoreIsSerializableWithoutFaults(t *testing.T) {
	harnesstest.Run(t, harness.Test{Target: kv{}, Nemesis: []string{"none"}, Time: 2 * time.Second})
}
