package supervisor

import (
	"encoding/json"
	"errors"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"
)

// A supervisor runs one command again and again.
type supervisor struct {
	command []string
	// tidy undoes what the end of the container would have.
	tidy func() error
	life *life
}

// A life is one run of the command.
type life struct {
	*exec.Cmd
	ended chan struct{}
	// isStruck is set once its end has been ordered.
	isStruck bool
}

// Run returns the status of the first life that ends with no order to.
func Run(command []string, tidy func() error) (status int, err error) {
	conn, err := net.DialUnix(socket.Net, nil, socket)
	if err != nil {
		return 0, errors.Join(errors.New("this kills every other process, so it runs only beside an agent"), err)
	}
	defer conn.Close()
	signals := make(chan os.Signal, 64)
	signal.Notify(signals)
	s := supervisor{command: command, tidy: tidy}
	if err := s.start(); err != nil {
		return 0, err
	}
	orders := ordersFrom(conn)
	for orders != nil || !s.life.isStruck {
		select {
		case <-s.life.endsByItself():
			return s.life.status(), nil
		case received := <-signals:
			s.life.passOn(received)
		case next, isConnected := <-orders:
			if isConnected {
				_ = json.NewEncoder(conn).Encode(s.obey(next)) // if the agent has given up on us, the orders end
			} else {
				orders = nil
			}
		}
	}
	<-s.life.ended
	return s.life.status(), nil
}

func ordersFrom(conn net.Conn) <-chan order {
	orders := make(chan order)
	go func() {
		defer close(orders)
		decoder := json.NewDecoder(conn)
		for {
			var next order
			if decoder.Decode(&next) != nil {
				return
			}
			orders <- next
		}
	}()
	return orders
}

func (s *supervisor) obey(o order) (r reply) {
	var err error
	switch o {
	case kill:
		s.life.isStruck = true
		err = signalOthers(syscall.SIGKILL)
	case reap:
		r.Status, err = s.reap()
	case start:
		err = s.start()
	case quit:
		err = signalOthers(syscall.SIGQUIT)
	}
	if err != nil {
		r.Error = err.Error()
	}
	return r
}

func (s *supervisor) start() error {
	next := &life{Cmd: exec.Command(s.command[0], s.command[1:]...), ended: make(chan struct{})}
	next.Stdout = os.Stdout
	next.Stderr = os.Stderr
	next.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // as a container's first process has
	if err := next.Start(); err != nil {
		return err
	}
	go func() {
		defer close(next.ended)
		_ = next.Wait() // the status says it all
	}()
	s.life = next
	return nil
}

// reap returns once nothing of the node is left, since any of its processes may hold a lock or a port.
func (s *supervisor) reap() (status int, err error) {
	for deadline := time.Now().Add(reapWithin); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		err := syscall.Kill(-1, syscall.SIGKILL)
		if errors.Is(err, syscall.ESRCH) {
			<-s.life.ended
			return s.life.status(), s.tidy()
		}
	}
	return 0, errors.New("some process has not died")
}

// endsByItself is never ready for a life that was struck.
func (l *life) endsByItself() <-chan struct{} {
	if l.isStruck {
		return nil
	}
	return l.ended
}

// passOn leaves out the signals that are about the supervisor itself, such as those by which Go preempts.
func (l *life) passOn(received os.Signal) {
	if received != syscall.SIGCHLD && received != syscall.SIGURG && received != syscall.SIGPIPE {
		_ = l.Process.Signal(received) // it may have ended
	}
}

// status is as a shell or the engine gives it.
func (l *life) status() int {
	if how, _ := l.ProcessState.Sys().(syscall.WaitStatus); how.Signaled() {
		return 128 + int(how.Signal())
	}
	return l.ProcessState.ExitCode()
}

// signalOthers reaches all of the PID namespace but the caller and the first process, which is the agent.
func signalOthers(sent syscall.Signal) error {
	err := syscall.Kill(-1, sent)
	if errors.Is(err, syscall.ESRCH) {
		return nil
	}
	return err
}
