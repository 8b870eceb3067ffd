// Package node measures its own network and disk, so that tests can see a fault from outside the agent.
package node

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

type packet struct {
	Number  uint64
	Transit time.Duration
}

// Serve runs the node.
func Serve(version string) {
	const file = "/data/file"
	if _, err := os.Stat(file); err != nil {
		check(os.WriteFile(file, bytes.Repeat([]byte("x"), 4096), 0o600))
	}
	if content, _ := os.ReadFile(file); os.Getenv("FUSSY") != "" && bytes.Count(content, []byte("x")) != 4096 {
		log.Fatal("panic: the file is damaged")
	}
	http.HandleFunc("/version", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, version, os.Args[1:]) })
	http.HandleFunc("/log/{line}", func(_ http.ResponseWriter, r *http.Request) { fmt.Println(r.PathValue("line")) })
	http.HandleFunc("/store/{text}", func(_ http.ResponseWriter, r *http.Request) {
		check(os.WriteFile("/data/stored", []byte(r.PathValue("text")), 0o600))
	})
	http.HandleFunc("/stored", func(w http.ResponseWriter, _ *http.Request) {
		text, _ := os.ReadFile("/data/stored")
		fmt.Fprintf(w, "%s", text)
	})
	serveDisk()
	began := time.Now()
	http.HandleFunc("/clocks", func(w http.ResponseWriter, _ *http.Request) {
		var fine syscall.Timeval
		check(syscall.Gettimeofday(&fine))
		fmt.Fprint(w, time.Now().Unix(), fine.Sec, int64(time.Since(began).Seconds()))
	})
	var note atomic.Value
	http.HandleFunc("/note/{text}", func(_ http.ResponseWriter, r *http.Request) { note.Store(r.PathValue("text")) })
	http.HandleFunc("/noted", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, note.Load()) })
	http.HandleFunc("/relay/{address}/{path}", func(w http.ResponseWriter, r *http.Request) {
		if answer, err := http.Get("http://" + r.PathValue("address") + "/" + r.PathValue("path")); err == nil {
			_, _ = io.Copy(w, answer.Body)
		}
	})
	socket, err := net.ListenUDP("udp4", &net.UDPAddr{Port: 9})
	check(err)
	check(socket.SetReadBuffer(1 << 20))
	var mutex sync.Mutex
	var received []packet
	go func() {
		buffer := make([]byte, 16)
		for {
			_, err := socket.Read(buffer)
			check(err)
			number := binary.BigEndian.Uint64(buffer)
			sent := time.Unix(0, int64(binary.BigEndian.Uint64(buffer[8:])))
			mutex.Lock()
			received = append(received, packet{number, time.Since(sent)})
			mutex.Unlock()
		}
	}()
	http.HandleFunc("/send/{address}/{first}", func(_ http.ResponseWriter, r *http.Request) {
		first, err := strconv.ParseUint(r.PathValue("first"), 10, 64)
		check(err)
		for number := range uint64(400) {
			payload := binary.BigEndian.AppendUint64(nil, first+number)
			payload = binary.BigEndian.AppendUint64(payload, uint64(time.Now().UnixNano()))
			_, err := socket.WriteToUDP(payload, &net.UDPAddr{IP: net.ParseIP(r.PathValue("address")), Port: 9})
			check(err)
			time.Sleep(500 * time.Microsecond)
		}
	})
	http.HandleFunc("/received", func(w http.ResponseWriter, _ *http.Request) {
		mutex.Lock()
		defer mutex.Unlock()
		check(json.NewEncoder(w).Encode(received))
		received = nil
	})
	http.HandleFunc("/file", func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, file) })
	// The site is not named after its node. It votes, and never decides.
	http.HandleFunc("/vote", func(http.ResponseWriter, *http.Request) {
		check(os.WriteFile("/events", []byte(`{"site":7,"type":"vote","txn":"t","value":"yes"}`+"\n"), 0o600))
	})
	http.HandleFunc("/ignore-stop", func(http.ResponseWriter, *http.Request) { signal.Ignore(syscall.SIGTERM) })
	http.HandleFunc("/exit", func(http.ResponseWriter, *http.Request) { os.Exit(7) })
	log.Fatal(http.ListenAndServe(":80", nil))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
