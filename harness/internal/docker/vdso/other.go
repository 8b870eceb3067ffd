//go:build !linux || !amd64

package vdso

import (
	"errors"
	"runtime"
)

var errNoStub = errors.New("there is no stub for " + runtime.GOOS + "/" + runtime.GOARCH)

// A Keeper does nothing here.
type Keeper struct{}

// Set fails here.
func (*Keeper) Set(Setting) error { return errNoStub }

// Read fails here.
func (*Keeper) Read() (Reading, error) { return Reading{}, errNoStub }
