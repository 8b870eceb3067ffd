package nats

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"sync/atomic"

	"github.com/onecopy-harness/onecopy/target/internal/fakeserver"
)

// noResponders is the header with which a server says that nobody subscribes to a request's subject.
const noResponders = "NATS/1.0 503\r\n\r\n"

// A server speaks enough of the NATS protocol to treat every publication in one way.
type server struct {
	reply        string
	mishap       fakeserver.Mishap
	operation    fakeserver.Operation
	publications atomic.Int32
	// headers gets each line of every publication's header, if it is set.
	headers chan string
}

func (s *server) serve(conn net.Conn) {
	fmt.Fprint(conn, `INFO {"proto":1,"headers":true,"max_payload":1024}`+"\r\n")
	subscription := ""
	for lines := bufio.NewScanner(conn); lines.Scan(); {
		verb, rest, _ := strings.Cut(lines.Text(), " ")
		arguments := strings.Fields(rest)
		switch verb {
		case "PING":
			fmt.Fprint(conn, "PONG\r\n")
		case "SUB":
			subscription = arguments[len(arguments)-1]
		case "PUB", "HPUB":
			s.publications.Add(1)
			if strings.HasPrefix(arguments[1], "_INBOX") {
				s.answer(conn, arguments[1], subscription)
			}
		default:
			if s.headers != nil && strings.HasSuffix(verb, ":") {
				s.headers <- lines.Text()
			}
		}
	}
}

func (s *server) answer(conn net.Conn, inbox, subscription string) {
	switch {
	case s.mishap != fakeserver.None:
		s.operation.Suffer(s.mishap, conn.Close)
	case s.reply == noResponders:
		fmt.Fprintf(conn, "HMSG %s %s %d %[3]d\r\n%s\r\n", inbox, subscription, len(s.reply), s.reply)
	default:
		fmt.Fprintf(conn, "MSG %s %s %d\r\n%s\r\n", inbox, subscription, len(s.reply), s.reply)
	}
}
