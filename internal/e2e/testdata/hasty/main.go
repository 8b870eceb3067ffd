// Hasty is a set on one node. It has bugs that are hard to see from outside, which the variable BUG switches on by name.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/signal"
	"strconv"
	"sync"
	"syscall"
)

var (
	bug      = os.Getenv("BUG")
	mutex    sync.Mutex
	elements = []int64{}
	requests int
)

const file = "/data/elements"

func main() {
	// As the Antithesis SDK does, it empties the file at each start.
	assertions, err := os.Create(os.Getenv("ANTITHESIS_SDK_LOCAL_OUTPUT"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Fprintln(assertions, `{"antithesis_assert":{"assert_type":"sometimes","message":"the set is huge","hit":true,"condition":false}}`)
	if text, err := os.ReadFile(file); err == nil {
		restore(text)
	} else if bug == "assertion" {
		fmt.Fprintln(assertions, `{"antithesis_assert":{"assert_type":"always","display_type":"Always","message":"there is a file","hit":true}}`)
	}
	if bug == "deaf" {
		signal.Ignore(syscall.SIGTERM)
	}
	http.HandleFunc("/add/{element}", add)
	http.HandleFunc("/read", func(w http.ResponseWriter, _ *http.Request) {
		if bug == "race" {
			requests++ // the racing read
		}
		mutex.Lock()
		defer mutex.Unlock()
		_ = json.NewEncoder(w).Encode(elements)
	})
	log.Fatal(http.ListenAndServe(":80", nil))
}

func restore(text []byte) {
	if err := json.Unmarshal(text, &elements); err != nil {
		repair()
	}
}

func repair() { log.Fatal("the file is damaged") }

func add(_ http.ResponseWriter, r *http.Request) {
	element, _ := strconv.ParseInt(r.PathValue("element"), 10, 64)
	mutex.Lock()
	requests++
	grown := append(elements[:len(elements):len(elements)], element)
	if bug == "window" {
		mutex.Unlock() // too early
		mutex.Lock()
	}
	elements = grown
	text, _ := json.Marshal(elements)
	if os.WriteFile(file+".new", text, 0o600) != nil || os.Rename(file+".new", file) != nil {
		log.Fatal("cannot save")
	}
	mutex.Unlock()
}
