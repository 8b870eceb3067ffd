package nats

import (
	"context"
	"time"

	natsgo "github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/onecopy-harness/onecopy/target"
	"github.com/onecopy-harness/onecopy/workloads"
)

var resends = target.Option{
	Name:    "resends",
	About:   "on gives each message of log an ID, and now and then publishes a stored one again, which the stream must drop",
	Choices: []string{"off", "on"},
}

// duplicateWindow outlasts any run, and any jump of a clock.
const duplicateWindow = 365 * 24 * time.Hour

// A resender has some of the messages that its client knows to be stored. Sending one of those again changes
// nothing in a correct stream, so the history need not have it.
type resender struct {
	stored []workloads.Message
	sends  int
}

func newResender(options map[string]string) *resender {
	if resends.Choose(options) == "off" {
		return nil
	}
	return &resender{}
}

// remember keeps the first, which are the likeliest to have been stored by another leader.
func (r *resender) remember(messages ...workloads.Message) {
	const mostKept = 64
	if r != nil && len(r.stored) < mostKept {
		r.stored = append(r.stored, messages...)
	}
}

func withID(m workloads.Message) *natsgo.Msg {
	header := natsgo.Header{jetstream.MsgIDHeader: {text(m.Key) + "." + text(m.Value)}}
	return &natsgo.Msg{Subject: logPrefix + text(m.Key), Header: header, Data: []byte(text(m.Value))}
}

func (c *client) sendWithID(ctx context.Context, m workloads.Message) (offset int64, err error) {
	const sendsPerResend = 4
	offset, err = c.publishMessage(ctx, withID(m))
	if err != nil {
		return 0, err
	}
	r := c.resender
	r.remember(m)
	r.sends++
	if r.sends%sendsPerResend == 0 {
		again := r.stored[r.sends/sendsPerResend%len(r.stored)]
		_ = c.conn.PublishMsg(withID(again)) // the client's next operation has the error too
	}
	return offset, nil
}
