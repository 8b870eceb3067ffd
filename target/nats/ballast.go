package nats

import (
	"time"

	"github.com/onecopy-harness/onecopy/target"
)

var ballastOption = target.Option{
	Name:    "ballast",
	About:   "on adds 1.5 MB a second of messages that no client reads, so that blocks fill and Raft's log is compacted within seconds",
	Choices: []string{"off", "on"},
}

// The subjects of the ballast, in each stream. The bucket keeps only a key's last value, so there the old ballast is removed.
const logBallast, bucketBallast = "ballast", keyPrefix + "ballast"

// NATS has no setting for the size of a block or of a log. Both go by megabytes, which the workloads' integers would take hours to reach.
const ballastGap = 50 * time.Millisecond

var ballastMessage = make([]byte, 75_000)

// addBallast waits for no answer, since nothing depends on whether the message is stored.
func (c *client) addBallast(stream string) {
	subject := bucketBallast
	if stream == logStream {
		subject = logBallast
	}
	if c.ballast.IsDue(time.Now()) {
		_ = c.conn.Publish(subject, ballastMessage) // the client's next operation has the error too
	}
}

// withoutBallast returns the subjects on which the workloads write in a stream, or none if those are all.
func (c *client) withoutBallast(stream string) []string {
	switch {
	case c.ballast == nil:
		return nil
	case stream == logStream:
		return []string{logPrefix + "*"}
	}
	return []string{keyPrefix + "*.*"}
}
