package node

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// serveDisk lets a test use the disk in each way that a database does.
func serveDisk() {
	http.HandleFunc("/put/{how}/{name}", func(w http.ResponseWriter, r *http.Request) {
		if err := put(r.PathValue("how"), "/data/"+r.PathValue("name")); err != nil {
			fmt.Fprint(w, errors.Unwrap(err))
		}
	})
	// It counts the bytes that still read as they did before.
	http.HandleFunc("/overwrite/{name}/{length}", func(w http.ResponseWriter, r *http.Request) {
		length, err := strconv.Atoi(r.PathValue("length"))
		check(err)
		file, err := os.OpenFile("/data/"+r.PathValue("name"), os.O_RDWR, 0)
		check(err)
		defer file.Close()
		_, writeErr := file.Write(make([]byte, length))
		content, err := os.ReadFile(file.Name())
		check(err)
		fmt.Fprint(w, errors.Unwrap(writeErr), ": ", bytes.Count(content, []byte("y")))
	})
	http.HandleFunc("/sizes", func(w http.ResponseWriter, _ *http.Request) {
		entries, err := os.ReadDir("/data")
		check(err)
		for _, entry := range entries {
			content, err := os.ReadFile("/data/" + entry.Name())
			check(err)
			fmt.Fprintf(w, "%s=%d ", entry.Name(), bytes.Count(content, []byte("y")))
		}
	})
	http.HandleFunc("/status", func(w http.ResponseWriter, _ *http.Request) {
		for _, path := range []string{"/proc/self/status", "/proc/self/mounts"} {
			text, err := os.ReadFile(path)
			check(err)
			fmt.Fprintf(w, "%s", text)
		}
	})
}

const size = 4096

func put(how, path string) error {
	flags := map[string]int{"dsync": unix.O_DSYNC, "direct": unix.O_DIRECT | unix.O_DSYNC}[how]
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|flags, 0o600)
	if err != nil {
		return err
	}
	defer file.Close()
	fd := int(file.Fd())
	if how == "mmap" || how == "msync" {
		check(errors.Join(file.Truncate(size), file.Sync()))
		mapped, err := unix.Mmap(fd, 0, size, unix.PROT_WRITE, unix.MAP_SHARED)
		check(err)
		copy(mapped, bytes.Repeat([]byte("y"), size))
		if how == "msync" {
			check(unix.Msync(mapped, unix.MS_SYNC))
		}
		return nil
	}
	if _, err := file.Write(bytes.Repeat([]byte("y"), size)); err != nil {
		return err
	}
	switch how {
	case "fsync":
		return file.Sync()
	case "range":
		check(unix.SyncFileRange(fd, 0, size, unix.SYNC_FILE_RANGE_WRITE_AND_WAIT))
	case "syncfs":
		check(unix.Syncfs(fd))
	case "rename", "dirsync":
		check(errors.Join(file.Sync(), os.Rename(path, path+"-moved")))
	}
	if how == "dirsync" {
		dir, err := os.Open("/data")
		check(err)
		check(errors.Join(dir.Sync(), dir.Close()))
	}
	return nil
}
