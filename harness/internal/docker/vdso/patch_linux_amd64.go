package vdso

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"slices"
)

const jumpSize = 5

// A patch is worked out once, from this process's vDSO, since the kernel gives all its 64-bit programs the same one.
type patch struct {
	stub
	// header tells that vDSO from a 32-bit program's.
	header []byte
	// at is where in the vDSO the stub goes, and jumps has what to write at the start of each function.
	at           int64
	jumps        map[int64][]byte
	clockGettime int64
}

func newPatch() (*patch, error) {
	start, end, err := locate("self")
	if err != nil {
		return nil, err
	}
	memory, err := os.Open("/proc/self/mem")
	if err != nil {
		return nil, err
	}
	defer memory.Close()
	image := make([]byte, end-start)
	if _, err := memory.ReadAt(image, start); err != nil {
		return nil, err
	}
	file, err := elf.NewFile(bytes.NewReader(image))
	if err != nil {
		return nil, fmt.Errorf("reading the vDSO: %w", err)
	}
	p := &patch{stub: newStub(), header: image[:64], jumps: map[int64][]byte{}}
	p.at = int64(len(image)-len(p.code)) &^ 63 // so that the offset is within one line of the cache
	isLoaded := func(segment *elf.Prog) bool { return int64(segment.Off+segment.Filesz) > p.at }
	if slices.ContainsFunc(file.Progs, isLoaded) || len(bytes.Trim(image[p.at:], "\x00")) > 0 {
		return nil, errors.New("this kernel's vDSO has no room at its end")
	}
	return p, p.addJumps(file)
}

func (p *patch) addJumps(file *elf.File) error {
	symbols, err := file.DynamicSymbols()
	for name, replacement := range p.replacements {
		i := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == name })
		if i < 0 || symbols[i].Size < jumpSize {
			return errors.Join(err, fmt.Errorf("this kernel's vDSO has no %s", name))
		}
		function := int64(symbols[i].Value - file.Progs[0].Vaddr)
		distance := p.at + int64(replacement) - function - jumpSize
		p.jumps[function] = binary.LittleEndian.AppendUint32([]byte{0xe9}, uint32(distance))
		if name == "__vdso_clock_gettime" {
			p.clockGettime = function
		}
	}
	return nil
}

// locate finds a process's vDSO.
func locate(pid string) (start, end int64, err error) {
	mappings, err := os.ReadFile("/proc/" + pid + "/maps")
	if err != nil {
		return 0, 0, err
	}
	for line := range bytes.Lines(mappings) {
		if bytes.HasSuffix(line, []byte(" [vdso]\n")) {
			_, err = fmt.Sscanf(string(line), "%x-%x", &start, &end)
			return start, end, err
		}
	}
	return 0, 0, errors.New("the process has no vDSO")
}
