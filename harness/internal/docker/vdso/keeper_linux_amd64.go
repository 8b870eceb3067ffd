package vdso

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/onecopy-harness/onecopy/harness/internal/docker/supervisor"
)

// lookEvery is how long a new program may run on the true time.
const lookEvery = 10 * time.Millisecond

// A Keeper keeps a setting on the clock of every other process in its PID namespace. Only the namespace's first
// process may have one, which confines it to a container. The zero value is ready to use.
type Keeper struct {
	mutex   sync.Mutex
	patch   *patch
	setting Setting
	since   time.Time
	// processes has those that are patched, and trouble is why some other could not be.
	processes map[int]*process
	trouble   error
	isKeeping bool
}

// Set applies a setting at once to the processes that there are, and later to any more.
func (k *Keeper) Set(s Setting) (err error) {
	if os.Getpid() != 1 {
		return errors.New("only the first process of a container may move the others' clocks")
	}
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.patch == nil {
		k.processes = map[int]*process{}
		k.patch, err = newPatch()
	}
	if err != nil {
		k.patch = nil
		return err
	}
	k.setting = s
	k.since = time.Now()
	k.apply()
	if !k.isKeeping {
		k.isKeeping = true
		go k.keep()
	}
	return nil
}

// keep goes on for a while after the clocks are true again, since a process that was forked just then may have the old offset.
func (k *Keeper) keep() {
	for goesOn := true; goesOn; {
		time.Sleep(lookEvery)
		k.mutex.Lock()
		k.apply()
		goesOn = k.setting != Setting{} || time.Since(k.since) < time.Second
		k.isKeeping = goesOn
		k.mutex.Unlock()
	}
}

func (k *Keeper) apply() (offset time.Duration) {
	offset = k.setting.at(time.Since(k.since))
	for pid, p := range k.processes {
		if !p.isCurrent() || p.setOffset(offset) != nil {
			_ = p.memory.Close() // it has exited, or is another program now
			delete(k.processes, pid)
		}
	}
	entries, err := os.ReadDir("/proc")
	k.trouble = err
	for _, entry := range entries {
		pid, _ := strconv.Atoi(entry.Name())
		if pid <= 1 || k.processes[pid] != nil || !isTheNodes(pid) {
			continue
		}
		p, err := k.patch.open(pid)
		if err == nil {
			k.processes[pid] = p
			err = p.setOffset(offset)
		}
		if err != nil && !hasEnded(pid) {
			k.trouble = fmt.Errorf("patching %s: %w", statusOf(pid, "Name"), err)
		}
	}
	return offset
}

// isTheNodes leaves out the supervisor, and the engine's own process, which joins the namespace to start a command, and is privileged until it has.
func isTheNodes(pid int) bool {
	program, _ := os.Readlink(fmt.Sprintf("/proc/%d/exe", pid)) // if it cannot be read, patching says why
	if strings.HasPrefix(program, supervisor.Folder+"/") {
		return false
	}
	capabilities, err := strconv.ParseUint(statusOf(pid, "CapPrm"), 16, 64)
	return err == nil && capabilities&(1<<unix.CAP_SYS_MODULE) == 0 && !hasEnded(pid)
}

// Read asks the process that has the most threads, which is the likeliest to be the server. After an error it is worth asking again.
func (k *Keeper) Read() (Reading, error) {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.patch == nil {
		return Reading{}, errors.New("no clock has been set")
	}
	expected := k.apply()
	if k.trouble != nil || len(k.processes) == 0 {
		return Reading{}, errors.Join(k.trouble, errors.New("not all of the node's processes could be patched"))
	}
	threads := func(pid int) int {
		count, _ := strconv.Atoi(statusOf(pid, "Threads"))
		return count
	}
	pid := slices.MaxFunc(slices.Sorted(maps.Keys(k.processes)), func(a, b int) int { return threads(a) - threads(b) })
	off, err := k.processes[pid].read()
	return Reading{Program: statusOf(pid, "Name"), Off: off, Expected: expected}, err
}
