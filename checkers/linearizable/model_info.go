package linearizable

import (
	"cmp"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/model"
)

var registerFunctions = []string{"read", "write", "cas"}

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	m := model.Model{Name: string(c.Model), Checker: c, Tune: applyFlags, PassesIfVacuous: true}
	switch c.Model {
	case CASRegister:
		m.About = "one linearizable register, or one for each key"
		m.Aliases = []string{"register"} // Knossos's register is the same without cas
		m.Maelstrom = "lin-kv"
		m.Takes.InitialValue = true
		m.Functions = registerFunctions
		m.Detect = claimRegister
	case KV:
		m.About = "linearizable get, put and append by key"
		m.Takes.InitialValue = true
		m.Functions = []string{"get", "put", "append"}
	case MultiRegister:
		m.About = "linearizable transactions on a few registers, whose values may repeat"
		m.Takes.InitialValue = true
		m.Detect = claimMultiRegister
	case VersionedRegister:
		m.About = "a linearizable register that counts its changes"
		m.Takes.InitialValue = true
		m.Detect = claimVersionedRegister
	case Mutex:
		m.About = "a linearizable lock"
		m.Functions = []string{"acquire", "release"}
	}
	return m
}

func applyFlags(checker checkers.Checker, flags model.Flags) checkers.Checker {
	switch c := checker.(type) {
	case Checker:
		c.MemoryLimit = cmp.Or(flags.MemoryLimit, c.MemoryLimit)
		c.InitialValue = cmp.Or(flags.InitialValue, c.InitialValue)
		return c
	case Custom:
		c.MemoryLimit = cmp.Or(flags.MemoryLimit, c.MemoryLimit)
		return c
	}
	return checker
}

func claimRegister(s *model.Survey) model.Claim {
	switch {
	case !s.CallsOnly("read"):
		return s.ClaimByFunctions(registerFunctions)
	case s.InitialValue.IsNil():
		return model.Claim{Strength: model.Possible}
	}
	return model.Claim{Strength: model.Distinctive, Why: "it only reads, and has an initial value"}
}

// claimMultiRegister claims nothing if a level was asked for, since that may be weaker than this model.
func claimMultiRegister(s *model.Survey) model.Claim {
	if s.HasLevels || s.CallsOnly("read") || !s.CallsOnly("read", "write", "txn") {
		return model.Claim{}
	}
	// A read may be invoked without its steps.
	function := "write"
	if !s.Calls(function) {
		function = "txn"
	}
	value := s.FirstValue(function)
	if _, keyed, _ := value.Pair(); !isRegisterTransaction(value) && !isRegisterTransaction(keyed) {
		return model.Claim{}
	}
	return model.Claim{Strength: model.Distinctive, Why: "its operations read and write several registers"}
}

func claimVersionedRegister(s *model.Survey) model.Claim {
	function := "write"
	if s.Calls("read") {
		function = "read"
	}
	if s.CallsOnly("read") || !s.CallsOnly(registerFunctions...) || !asksForVersions(function, s.FirstValue(function)) {
		return model.Claim{}
	}
	return model.Claim{Strength: model.Distinctive, Why: "its values are [version value]"}
}
