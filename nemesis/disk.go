package nemesis

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
)

// The words of a fault's name that are about the disk, besides its moments.
const (
	anyDiskMoment = "disk"
	strict        = "strict"
	anywhere      = "anywhere"
	filesPrefix   = "files="
)

// rareMoments are at a call of a kind that the node seldom makes on such a file, as when it writes a first snapshot or truncates a log.
var rareMoments = []string{"before-rare", "after-rare"}

func (c *choice) diskWords() (known []string) {
	if c.has(aimsAtDisk) {
		known = slices.Concat(DiskMoments(), rareMoments, []string{anyDiskMoment})
	}
	if c.has(losesUnsynced) {
		known = append(known, strict)
	}
	if c.has(damages) {
		known = append(known, anywhere)
	}
	return known
}

func (c *choice) takesDiskWord(word string) bool {
	return strings.HasPrefix(word, filesPrefix) || slices.Contains(c.diskWords(), word)
}

func (c *choice) narrowToDisk(word string) error {
	pattern, isPattern := strings.CutPrefix(word, filesPrefix)
	switch {
	case isPattern:
		if _, err := path.Match(pattern, ""); err != nil || pattern == "" || path.IsAbs(pattern) || c.files != "" {
			return fmt.Errorf("the fault %s takes one pattern for a file's name or its path within the data folder, as in files=*.wal, not %q", c.Kind, pattern)
		}
		c.files = pattern
	case word == strict:
		c.strict = true
	case word == anywhere:
		c.anywhere = true
	case c.atDisk || c.shapeIsNamed && c.shapes[0] == AtMoment:
		return fmt.Errorf("the fault %s can aim at only one moment; name it once for each", c.Kind)
	case word == anyDiskMoment:
		c.atDisk = true
		// Many databases go for long without a rename.
		c.moments = slices.Concat(DiskMoments(), DiskMoments()[:4], DiskMoments()[:4])
	default:
		c.atDisk = true
		c.moments = []string{word}
	}
	return nil
}

// fitDisk settles what the words about the disk mean together, under the runtime.
func (r *Request) fitDisk(c *choice) error {
	takesFiles := c.atDisk || c.takesFiles()
	choseLoss := c.has(losesUnsynced) && (c.strict || len(c.modes) == 1)
	switch {
	case c.files != "" && !takesFiles:
		return errors.New("files= is for damage, the disk- faults, and a kill or a power cut at a moment of the disk")
	case (c.atDisk || choseLoss) && !r.InContainers:
		return errors.New("only a node in a container has files and sectors")
	case c.atDisk && c.shapeIsNamed && c.shapes[0] == AtMoment:
		return errors.New("it can aim at only one moment")
	case c.has(losesUnsynced) && !r.InContainers:
		c.modes = nil
	case c.atDisk && !c.shapeIsNamed:
		c.shapes = slices.DeleteFunc(c.shapes, func(shape string) bool { return !slices.Contains(oneNode, shape) })
	case c.has(damages) && !c.anywhere && !c.shapeIsNamed:
		c.shapes = []string{One} // the leader could be any node
	}
	return nil
}

// minority is the one that all of a run's damage falls on: one of each role. Where that has too few nodes, it is one node.
func (p *planner) minority(eligible []string) (chosen []string) {
	own := rand.New(rand.NewPCG(p.Seed, 0xda))
	groups := [][]string{p.Nodes}
	if len(p.Roles) > 0 {
		groups = slices.SortedFunc(maps.Values(p.Roles), slices.Compare)
	}
	for _, group := range groups {
		size := max(1, groupSize(Minority, len(group)))
		able := slices.DeleteFunc(shuffled(own, group), func(node string) bool { return !slices.Contains(eligible, node) })
		chosen = append(chosen, able[:min(size, len(able))]...)
	}
	return chosen
}

// aimAtDisk fills in what is particular to the faults of a disk.
func (p *planner) aimAtDisk(f *Fault, c choice) {
	f.Files = c.files
	f.Strict = c.strict
	f.AtDisk = c.atDisk
	f.OnMinority = c.has(damages) && !c.anywhere
	if f.OnMinority && f.Shape == One {
		f.Nodes = shuffled(p.random, p.minority(c.nodes))[:1]
	}
}
