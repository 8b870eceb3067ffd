package vdso

import (
	"encoding/binary"

	"golang.org/x/sys/unix"
)

// A stub is the machine code that is added to a vDSO. Its first eight bytes are the offset, in nanoseconds.
// It changes only registers that the C calling convention lets a function change.
type stub struct {
	code []byte
	// replacements has where in the code each function of the vDSO is to jump.
	replacements map[string]int
	// spin is a loop that does nothing, for a thread that has been made to call a function to return to.
	spin int
}

const offsetSize = 8

func newStub() stub {
	s := stub{code: make([]byte, offsetSize), replacements: map[string]int{}}
	clockGettime := len(s.code)
	s.replacements["__vdso_clock_gettime"] = clockGettime
	s.addClockGettime()
	s.replacements["__vdso_gettimeofday"] = len(s.code)
	s.addGettimeofday()
	s.replacements["__vdso_time"] = len(s.code)
	s.addTime(clockGettime)
	s.emit(0xff, 0xd0) // call rax, for a reading
	s.spin = len(s.code)
	s.emit(0xeb, 0xfe) // jmp to itself
	return s
}

// callSize is that of the call before spin.
const callSize = 2

func (s *stub) emit(code ...byte) { s.code = append(s.code, code...) }

func (s *stub) emitWith(number int, code ...byte) {
	s.code = binary.LittleEndian.AppendUint32(append(s.code, code...), uint32(number))
}

// emitRelative ends an instruction with the distance from its end to a place in the stub.
func (s *stub) emitRelative(to int, code ...byte) { s.emitWith(to-len(s.code)-len(code)-4, code...) }

const jumpIfZero, jumpIfNotZero = 0x74, 0x75

// jump emits a short jump forward, which lands where the code has got to when land is called.
func (s *stub) jump(condition byte) (land func()) {
	s.emit(condition, 0)
	from := len(s.code)
	return func() { s.code[from-1] = byte(len(s.code) - from) }
}

// systemCall passes on the caller's own arguments.
func (s *stub) systemCall(number int) (onError func()) {
	s.emitWith(number, 0xb8) // mov eax, number
	s.emit(0x0f, 0x05)       // syscall
	s.emit(0x85, 0xc0)       // test eax, eax
	return s.jump(jumpIfNotZero)
}

// divide leaves the quotient in rax, and the remainder in rdx.
func (s *stub) divide(by int) {
	s.emit(0x31, 0xd2)       // xor edx, edx
	s.emitWith(by, 0xb9)     // mov ecx, by
	s.emit(0x48, 0xf7, 0xf1) // div rcx
}

func (s *stub) addOffset() { s.emitRelative(0, 0x48, 0x03, 0x05) } // add rax, [offset]

// addClockGettime takes a clock in edi, and a timespec at rsi.
func (s *stub) addClockGettime() {
	onError := s.systemCall(unix.SYS_CLOCK_GETTIME)
	var onWallClock []func()
	for _, clock := range []byte{unix.CLOCK_REALTIME, unix.CLOCK_REALTIME_COARSE, unix.CLOCK_TAI} {
		s.emit(0x83, 0xff, clock) // cmp edi, clock
		onWallClock = append(onWallClock, s.jump(jumpIfZero))
	}
	onError()
	s.emit(0xc3) // ret
	for _, land := range onWallClock {
		land()
	}
	s.emitWith(1e9, 0x48, 0x69, 0x06) // imul rax, [rsi], 1e9
	s.emit(0x48, 0x03, 0x46, 0x08)    // add rax, [rsi+8]
	s.addOffset()
	s.divide(1e9)
	s.emit(0x48, 0x89, 0x06)       // mov [rsi], rax
	s.emit(0x48, 0x89, 0x56, 0x08) // mov [rsi+8], rdx
	s.emit(0x31, 0xc0, 0xc3)       // xor eax, eax; ret
}

// addGettimeofday takes a timeval at rdi, which may be null.
func (s *stub) addGettimeofday() {
	onError := s.systemCall(unix.SYS_GETTIMEOFDAY)
	s.emit(0x48, 0x85, 0xff) // test rdi, rdi
	onNull := s.jump(jumpIfZero)
	s.emitWith(1e6, 0x48, 0x69, 0x07)  // imul rax, [rdi], 1e6
	s.emit(0x48, 0x03, 0x47, 0x08)     // add rax, [rdi+8]
	s.emitWith(1000, 0x48, 0x69, 0xc0) // imul rax, rax, 1000
	s.addOffset()
	s.divide(1000)
	s.divide(1e6)
	s.emit(0x48, 0x89, 0x07)       // mov [rdi], rax
	s.emit(0x48, 0x89, 0x57, 0x08) // mov [rdi+8], rdx
	s.emit(0x31, 0xc0)             // xor eax, eax
	onError()
	onNull()
	s.emit(0xc3) // ret
}

// addTime returns the seconds, and also stores them at rdi unless that is null.
func (s *stub) addTime(clockGettime int) {
	s.emit(0x57)                       // push rdi
	s.emit(0x50, 0x50)                 // push rax, twice, as room for a timespec
	s.emit(0x31, 0xff)                 // xor edi, edi, which is CLOCK_REALTIME
	s.emit(0x48, 0x89, 0xe6)           // mov rsi, rsp
	s.emitRelative(clockGettime, 0xe8) // call
	s.emit(0x58, 0x59, 0x5f)           // pop rax; pop rcx; pop rdi
	s.emit(0x48, 0x85, 0xff)           // test rdi, rdi
	onNull := s.jump(jumpIfZero)
	s.emit(0x48, 0x89, 0x07) // mov [rdi], rax
	onNull()
	s.emit(0xc3) // ret
}
