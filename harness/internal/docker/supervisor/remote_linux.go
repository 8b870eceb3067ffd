package supervisor

import (
	"encoding/json"
	"errors"
	"net"
	"os"
	"sync"
	"syscall"
	"time"
)

// A supervisor that takes longer than these is given up on. It may be paused with its node.
const answerWithin, reapWithin = 2 * time.Second, 8 * time.Second

// A Remote is an agent's hold on its node's processes, through the supervisor while there is one.
type Remote struct {
	mutex sync.Mutex
	// conn is nil unless a supervisor has connected, and has answered every order since.
	conn    net.Conn
	replies *json.Decoder
}

// Listen waits for one supervisor after another, since each start of the container brings a new one.
func Listen() (*Remote, error) {
	if os.Getpid() != 1 {
		return nil, errors.New("only the first process of a node's PID namespace may kill all the others")
	}
	listener, err := net.ListenUnix(socket.Net, socket)
	if err != nil {
		return nil, err
	}
	r := new(Remote)
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return // the engine then does the killing
			}
			r.mutex.Lock()
			r.hangUp()
			r.conn = conn
			r.replies = json.NewDecoder(conn)
			r.mutex.Unlock()
		}
	}()
	return r, nil
}

// Kill sends SIGKILL to all the node's processes, and does not wait. Without a supervisor that answers, the container ends too.
func (r *Remote) Kill() error { return r.signal(kill, syscall.SIGKILL) }

// Quit sends SIGQUIT to all the node's processes.
func (r *Remote) Quit() error { return r.signal(quit, syscall.SIGQUIT) }

func (r *Remote) signal(o order, sent syscall.Signal) error {
	if _, obeyed := r.give(o, answerWithin); obeyed {
		return nil
	}
	return signalOthers(sent)
}

// Crash kills the node's processes, waits for them, and returns how the program ended. If it is not done, the engine must do it.
func (r *Remote) Crash() (status int, done bool) {
	if _, obeyed := r.give(kill, answerWithin); !obeyed {
		return 0, false
	}
	answer, obeyed := r.give(reap, reapWithin+answerWithin)
	return answer.Status, obeyed
}

// Start follows a Crash. If it is not done, the engine must restart the container.
func (r *Remote) Start() (done bool) {
	_, obeyed := r.give(start, reapWithin)
	return obeyed
}

func (r *Remote) give(o order, within time.Duration) (answer reply, obeyed bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.conn == nil {
		return answer, false
	}
	err := errors.Join(r.conn.SetDeadline(time.Now().Add(within)), json.NewEncoder(r.conn).Encode(o))
	if err == nil {
		err = r.replies.Decode(&answer)
	}
	if err != nil || answer.Error != "" {
		r.hangUp() // a late reply would be taken for the next order's
		return answer, false
	}
	return answer, true
}

func (r *Remote) hangUp() {
	if r.conn != nil {
		_ = r.conn.Close() // nothing more is to be said on it
		r.conn = nil
	}
}
