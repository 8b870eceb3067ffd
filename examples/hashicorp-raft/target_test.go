package main

import (
	"testing"
	"time"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/harness/harnesstest"
)

// It has no faults, since the library has a known hang that they could bring about.
func TestTheStoreIsSerializableWithoutFaults(t *testing.T) {
	harnesstest.Run(t, harness.Test{Target: kv{}, Nemesis: []string{"none"}, Time: 2 * time.Second})
}
