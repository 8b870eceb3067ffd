package history_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/onecopy-harness/onecopy/history"
)

func readEvents(text string) (*history.Events, error) {
	events := new(history.Events)
	return events, events.Read(strings.NewReader(text), "e")
}

func TestEventsSurviveWriting(t *testing.T) {
	event := history.Event{
		Site: "n\"1", Seq: 1, Time: 5, Type: history.EventMark, Msg: "m", Txn: "t", Checkpoint: "c", Value: history.MarkFinal,
		Op: history.Int(0), Stamp: 9, Data: history.Vector(history.String("x")),
	}
	h, events, err := history.ReadAny(strings.NewReader(string(event.AppendJSON(nil))), "e")
	require.NoError(t, err)
	require.Nil(t, h)
	require.Equal(t, []history.Event{event}, events.Sites[0].Events)
}

func TestRecoverUndoesWhatWasNotDurable(t *testing.T) {
	events, err := readEvents(`{"site":"a","seq":1,"type":"vote","txn":1,"value":"yes"}
{"site":"b","seq":1,"type":"begin","txn":1}
{"site":"a","seq":2,"type":"decide","txn":1,"value":"commit"}
{"site":"a","seq":3,"type":"app
{"site":"a","seq":2,"type":"recover"}
{"site":"a","seq":3,"type":"decide","txn":1,"value":"abort"}
{"site":"b","seq":5,"type":"end"}`)
	require.NoError(t, err)
	var kept []string
	for _, e := range events.Sites[0].Events {
		kept = append(kept, string(e.Type)+e.Value)
	}
	require.Equal(t, []string{"voteyes", "recover", "decideabort"}, kept)
	require.Equal(t, []int64{0, 3}, []int64{events.Sites[0].Missing, events.Sites[1].Missing})
	require.Equal(t, []bool{false, true}, []bool{events.Sites[0].Ended(), events.Sites[1].Ended()})
}

func TestBadEventsNameTheLineAndTheCause(t *testing.T) {
	const first = `{"site":"a","seq":1,"type":"crash"}` + "\n"
	for want, second := range map[string]string{
		`e:2: unknown event type "sned"`:     `{"site":"a","type":"sned"}`,
		"e:2: the send event has no msg":     `{"site":"a","type":"send"}`,
		"e:2: the crash event has no site":   `{"type":"crash"}`,
		"e:2: the event has no type":         `{"site":"a","type":null}`,
		"but must be yes or no":              `{"site":"a","type":"vote","txn":"t","value":"maybe"}`,
		"e:2: site a has seq 1 after seq 1":  first,
		"e:2: the event is cut short, and":   `{"site":"a","ty` + "\n" + `{"site":"a","type":"end"}`,
		"put each event on its own line":     `{"site":"a","type":"end"} {}`,
		"e:2: the seq is \"2\", but must be": `{"site":"a","seq":"2","type":"end"}`,
		"format version 7":                   `{"site":"a","type":"end","onecopy_format":7}`,
	} {
		_, err := readEvents(first + second)
		require.ErrorContains(t, err, want)
	}
}

func TestEventsInAnotherLayoutAreRefusedAsEvents(t *testing.T) {
	for text, want := range map[string]string{
		`[{"site":"a","type":"end"}]`:                      "e:1: expected an event, which is a JSON object on one line",
		"[\n {\n  \"site\": \"a\",\n  \"type\": \"end\"}]": "e:1: expected an event, which is a JSON object on one line",
		"{\n \"site\": \"a\",\n \"type\": \"end\"\n}":      "e:1: the event goes on over several lines",
	} {
		_, _, err := history.ReadAny(strings.NewReader(text), "e")
		require.ErrorContains(t, err, want)
	}
}

func TestAFileOfTooManySitesIsRefused(t *testing.T) {
	var text strings.Builder
	for site := range 3000 {
		fmt.Fprintf(&text, `{"site":%d,"type":"send","msg":%[1]d}`+"\n", site)
	}
	require.EqualError(t, new(history.Events).Read(strings.NewReader(text.String()), "e"), `e:257: site "256" is over the limit of 256 sites`)
}
