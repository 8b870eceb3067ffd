// Package lockop is the value of the lock workload's operations, which the workload writes and the checker reads.
package lockop

import (
	"errors"
	"time"

	"github.com/onecopy-harness/onecopy/history"
)

// A Lease is a hold on a lock. The request of acquire has no token, and nor has its answer if the lock was taken.
type Lease struct {
	Lock     int64
	Token    int64
	HasToken bool
	// TTL is how long it lasts after each renewal. Only acquire has it.
	TTL time.Duration
}

// Value encodes the lease.
func (l Lease) Value() history.Value {
	fields := []history.Value{history.Keyword("lock"), history.Int(l.Lock)}
	if l.HasToken {
		fields = append(fields, history.Keyword("token"), history.Int(l.Token))
	}
	if l.TTL != 0 {
		fields = append(fields, history.Keyword("ttl"), history.Int(l.TTL.Milliseconds()))
	}
	return history.Map(fields...)
}

// errShape is what was needed, to end a sentence with.
var errShape = errors.New("a map with an integer lock, and perhaps an integer token and a positive ttl in milliseconds")

// Decode decodes any request or answer.
func Decode(v history.Value) (l Lease, err error) {
	const longest = int64(1) << 40
	hasLock := false
	fits := true
	for field, value := range v.Entries() {
		number, isNumber := value.Int()
		switch name, _ := field.Text(); name {
		case "lock":
			l.Lock = number
			hasLock = isNumber
		case "token":
			l.Token = number
			l.HasToken = isNumber
			fits = fits && (isNumber || value.IsNil())
		case "ttl":
			l.TTL = time.Duration(number) * time.Millisecond
			fits = fits && (number > 0 && number < longest || value.IsNil())
		}
	}
	if !hasLock || !fits {
		return Lease{}, errShape
	}
	return l, nil
}
