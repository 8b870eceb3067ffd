package disk

import (
	"cmp"
	"container/list"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"
)

const (
	sectorSize = 512
	// sizeSector stands for the place where a file's size is kept.
	sizeSector = -1
)

// A survival gives the number of the last change that reached a sector of a file.
type survival func(sector int64) uint64

// cut loses what is not durable. All that is left then is.
func (j *journal) cut(c Cut) (lost []Loss, undone []string, err error) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	defer j.forgetAll()
	j.writeBack()
	if !c.Strict {
		j.keepFlushed()
	}
	random := rand.New(rand.NewPCG(c.Seed, 0))
	lastKept := uint64(0)
	if c.Pattern == Prefix && j.changes.Len() > 0 {
		lastKept = j.numberAt(random.IntN(j.changes.Len())) - 1
	}
	names := j.currentNames()
	byAge := func(a, b *dirtyFile) int {
		return cmp.Compare(changeIn(a.changes[0]).number, changeIn(b.changes[0]).number)
	}
	for _, file := range slices.SortedFunc(maps.Values(j.files), byAge) {
		survives := func(int64) uint64 { return lastKept }
		if c.Pattern == Torn {
			survives = file.tear(random.Uint64())
		}
		loss, err := file.undo(survives)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", cmp.Or(names[file.inode], "a removed file"), err)
		}
		loss.File = names[file.inode]
		loss.NeedsStrict = file.countFlushed() > 0
		if loss.File != "" && loss.Bytes > 0 {
			lost = append(lost, loss)
		}
	}
	if c.Strict && len(j.names) > 0 {
		undone, err = j.undoNames(c.Pattern, random)
	}
	return lost, undone, err
}

func (j *journal) numberAt(place int) uint64 {
	element := j.changes.Front()
	for range place {
		element = element.Next()
	}
	return changeIn(element).number
}

func (j *journal) undoNames(pattern Pattern, random *rand.Rand) (undone []string, err error) {
	kept := 0
	if pattern != Drop {
		kept = random.IntN(len(j.names))
	}
	for _, c := range slices.Backward(j.names[kept:]) {
		if err := j.undoName(c); err != nil {
			return nil, fmt.Errorf("undoing %s: %w", c, err)
		}
		undone = append(undone, c.String())
	}
	return undone, nil
}

// currentNames finds the dirty files that still have a name.
func (j *journal) currentNames() map[inode]string {
	names := map[inode]string{}
	_ = filepath.WalkDir(j.root, func(path string, _ fs.DirEntry, _ error) error { // the names are only for the evidence
		var stat unix.Stat_t
		if unix.Lstat(path, &stat) == nil && j.files[inodeOf(&stat)] != nil {
			names[inodeOf(&stat)], _ = filepath.Rel(j.root, path)
		}
		return nil
	})
	return names
}

// tear leaves each sector as it was at some time of its own. A truncation is never torn: it changes
// which blocks the file has, so every sector that it cut off is on the same side of it as the size is.
func (f *dirtyFile) tear(seed uint64) survival {
	draw := func(sector int64) uint64 {
		kept := rand.NewPCG(seed, uint64(sector)).Uint64() % uint64(len(f.changes)+1)
		if kept == 0 {
			return 0
		}
		return changeIn(f.changes[kept-1]).number
	}
	truncations := slices.DeleteFunc(slices.Clone(f.changes), func(element *list.Element) bool { return !changeIn(element).truncates })
	size := draw(sizeSector)
	return func(sector int64) uint64 {
		last := draw(sector)
		for _, element := range truncations {
			switch c := changeIn(element); {
			case sector < c.offset/sectorSize:
			case c.number <= size:
				last = max(last, c.number)
			default:
				last = min(last, c.number-1)
			}
		}
		return last
	}
}

// undo takes back, from the last to the first, each change that did not reach a sector.
func (f *dirtyFile) undo(survives survival) (loss Loss, err error) {
	var stat unix.Stat_t
	if err := unix.Fstat(f.fd, &stat); err != nil {
		return loss, err
	}
	size := stat.Size
	for _, element := range slices.Backward(f.changes) {
		if c := changeIn(element); c.number > survives(sizeSector) {
			size = c.oldSize
		}
	}
	if err := unix.Ftruncate(f.fd, size); err != nil {
		return loss, err
	}
	for _, element := range slices.Backward(f.changes) {
		c := changeIn(element)
		loss.Unsynced += c.length
		within := max(c.offset, min(c.offset+c.length, size))
		loss.Bytes += c.offset + c.length - within
		for start := c.offset; start < within; {
			end := min(within, (start/sectorSize+1)*sectorSize)
			if c.number > survives(start/sectorSize) {
				loss.Bytes += end - start
				if err := c.putBack(start, end); err != nil {
					return loss, err
				}
			}
			start = end
		}
	}
	return loss, nil
}

// putBack restores a range within one sector.
func (c *change) putBack(start, end int64) error {
	var sector [sectorSize]byte
	copy(sector[:], c.old[min(start-c.offset, int64(len(c.old))):])
	_, err := unix.Pwrite(c.file.fd, sector[:end-start], start)
	return err
}
