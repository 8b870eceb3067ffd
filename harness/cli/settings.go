package cli

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/onecopy-harness/onecopy/harness"
	"github.com/onecopy-harness/onecopy/internal/setting"
)

// typedSettings has what was typed for the flags of a test's settings, in order.
type typedSettings []typedSetting

type typedSetting struct {
	*setting.Setting
	text string
}

func (typed *typedSettings) addFlags(flags *pflag.FlagSet) {
	for _, s := range setting.All {
		if shared := flags.Lookup(s.Flag); shared != nil {
			shared.Usage += "; " + s.About
			continue
		}
		usage := s.About
		if s.Default() != "" {
			usage += " (default " + s.Default() + ")"
		}
		flag := flags.VarPF(settingFlag{s, typed}, s.Flag, s.Shorthand, usage)
		if flag.Value.Type() == "bool" {
			flag.NoOptDefVal = "true"
		}
	}
}

func (typed typedSettings) ask(test *harness.Test) error {
	for _, t := range typed {
		if err := t.Ask(test, t.text); err != nil {
			return fmt.Errorf("--%s %w", t.Flag, err)
		}
	}
	return nil
}

// A settingFlag only collects text, so that a flag and a campaign's key are read by the same code.
type settingFlag struct {
	setting *setting.Setting
	typed   *typedSettings
}

func (settingFlag) String() string { return "" }

func (f settingFlag) Type() string { return f.setting.Type(new(harness.Test)) }

func (f settingFlag) Set(text string) error {
	*f.typed = append(*f.typed, typedSetting{f.setting.For(text), text})
	return nil
}
