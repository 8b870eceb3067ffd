package galera

import (
	"encoding/binary"
	"io"
	"net"
	"strings"

	"github.com/onecopy-harness/onecopy/target/internal/fakeserver"
)

// A server speaks enough of MariaDB's protocol for AddToSet, and spoils one statement.
type server struct {
	// at is the first word of that statement, or "login".
	at        string
	number    uint16
	mishap    fakeserver.Mishap
	operation fakeserver.Operation
}

const (
	greeting = "\x0a" + "10.11-fake\x00" + // the versions of the protocol and the server
		"\x01\x00\x00\x00" + "saltsalt\x00" + // the connection's id, and the start of the salt
		"\x01\x82" + "\x2d\x02\x00" + "\x08\x00" + // protocol 4.1, a character set, a status, and plug-ins
		"\x15" + "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00" + "saltsaltsalt\x00" + "mysql_native_password\x00"
	okPacket = "\x00\x00\x00\x02\x00\x00\x00"
)

func errorPacket(number uint16) string {
	return string(binary.LittleEndian.AppendUint16([]byte{0xff}, number)) + "#HY000scripted"
}

func (s server) serve(conn net.Conn) {
	writePacket(conn, 0, greeting)
	for {
		sequence, payload, err := readPacket(conn)
		if err != nil {
			return
		}
		// A command starts a new sequence, and its text follows one byte for its kind.
		statement := "login"
		if sequence == 0 {
			statement = payload[1:]
		}
		switch {
		case !strings.HasPrefix(statement, s.at):
			writePacket(conn, sequence+1, okPacket)
		case s.mishap != fakeserver.None:
			s.operation.Suffer(s.mishap, conn.Close)
		default:
			writePacket(conn, sequence+1, errorPacket(s.number))
		}
	}
}

// A packet's header is three bytes of length and one of sequence.
func readPacket(conn net.Conn) (sequence byte, payload string, err error) {
	var header uint32
	if err := binary.Read(conn, binary.LittleEndian, &header); err != nil {
		return 0, "", err
	}
	body := make([]byte, header&0xffffff)
	_, err = io.ReadFull(conn, body)
	return byte(header >> 24), string(body), err
}

func writePacket(conn net.Conn, sequence byte, payload string) {
	header := binary.LittleEndian.AppendUint32(nil, uint32(sequence)<<24|uint32(len(payload)))
	_, _ = conn.Write(append(header, payload...)) // if the client has left, the next read says so
}
