package redis

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"net"
	"strings"
	"sync/atomic"
)

// Replies that are not sent.
const hangUp, noAnswer = "hang up", "no answer"

// replies has the answer to each command, with a space for each line break within an array.
type replies map[string]string

// A server is both a Sentinel and the primary that it names.
type server struct {
	replies replies
	writes  atomic.Int32
}

const serverAddress = "n1"

func newServer(changes replies) *server {
	s := &server{replies: replies{
		"hello":    "-ERR unknown command",
		"sentinel": "*2 $2 ip $2 " + serverAddress,
		"ping":     "+PONG",
		"incrby":   ":1",
		"multi":    "+OK",
		"rpush":    "+QUEUED",
		"exec":     "*2 :1 :2",
	}}
	maps.Copy(s.replies, changes)
	return s
}

func (s *server) serve(conn net.Conn) {
	reader := bufio.NewReader(conn)
	for {
		command, err := readCommand(reader)
		if err != nil {
			return
		}
		if command == "incrby" || command == "exec" {
			s.writes.Add(1)
		}
		reply := s.replies[command]
		switch {
		case reply == hangUp:
			return
		case reply == noAnswer:
			continue
		case strings.HasPrefix(reply, "*"):
			reply = strings.ReplaceAll(reply, " ", "\r\n")
		}
		_, _ = io.WriteString(conn, reply+"\r\n") // if the client has left, the next read says so
	}
}

// readCommand returns the name of the next command. No argument in these tests has a space.
func readCommand(reader *bufio.Reader) (string, error) {
	var count, length int
	if _, err := fmt.Fscanf(reader, "*%d\n", &count); err != nil {
		return "", err
	}
	words := make([]string, count)
	for i := range words {
		if _, err := fmt.Fscanf(reader, "$%d\n%s\n", &length, &words[i]); err != nil {
			return "", err
		}
	}
	return words[0], nil
}
