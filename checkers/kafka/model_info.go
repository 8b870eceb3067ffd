package kafka

import (
	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/internal/model"
)

// AsModel describes the checker to onecopy's commands.
func (c Checker) AsModel() checkers.Model {
	return model.Model{
		Name:       c.Name(),
		About:      "sends to logs, and polls by offset",
		Maelstrom:  "kafka",
		Checker:    c,
		SetUp:      func(s model.Setting) checkers.Checker { return Checker{Isolated: len(s.Levels) > 0} },
		Takes:      model.Takes{Levels: true},
		RefusesKey: true,
		Fields:     []string{"seek-to-beginning?", "rebalance-log", "poll-ms", "unseen"},
		Steps:      []string{"send", "poll"},
		Detect:     detect,
		Fits:       fits,
		Meanings:   meanings,
	}
}

func detect(s *model.Survey) model.Claim {
	if s.Step == "" {
		return model.Claim{}
	}
	return model.Claim{Strength: model.Usual, Why: "it has Kafka-style sends or polls"}
}

// fits also takes a test that ended before its first send or poll.
func fits(s *model.Survey) bool {
	return s.Step == "send" || s.Step == "poll" || s.CallsOnly("assign", "subscribe", "crash", "debug-topic-partitions")
}
