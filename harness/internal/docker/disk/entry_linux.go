package disk

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

const fileSystem = "fuse.onecopy"

// Run mounts the disk, hands it to the agent, gives up the right to mount, and becomes the node's own program.
func (e Entry) Run() error {
	// Capabilities and filters belong to a thread, and the one that executes a program passes its own on.
	runtime.LockOSThread()
	if err := e.mountOnce(); err != nil {
		return err
	}
	if err := become(e.User, e.KeepsHome); err != nil {
		return fmt.Errorf("becoming the user %s: %w", e.User, err)
	}
	for _, variable := range e.Env {
		name, value, _ := strings.Cut(variable, "=")
		if err := os.Setenv(name, value); err != nil {
			return err
		}
	}
	program, err := exec.LookPath(e.Command[0])
	if err != nil && !errors.Is(err, exec.ErrDot) {
		return err
	}
	return syscall.Exec(program, e.Command, os.Environ())
}

// mountOnce leaves the thread with no right to mount again. It does nothing for a node whose disk is its own.
func (e Entry) mountOnce() error {
	if e.Folder == "" {
		return nil
	}
	if err := e.mount(); err != nil {
		return fmt.Errorf("mounting the disk on %s: %w", e.Folder, err)
	}
	if e.TakesAgentsProfile {
		if err := takeAgentsProfile("/proc"); err != nil {
			return fmt.Errorf("going under the agent's AppArmor profile: %w", err)
		}
	}
	if err := dropCapability(unix.CAP_SYS_ADMIN); err != nil {
		return fmt.Errorf("giving up SYS_ADMIN: %w", err)
	}
	return nil
}

// Unmount follows a node's death in a container that goes on, so that the kernel forgets what it had cached.
// The node may have died before it mounted, and then what is at the folder is its volume, which must stay.
func Unmount(folder string) error {
	mounts, err := os.ReadFile("/proc/self/mountinfo")
	if err != nil || !strings.Contains(string(mounts), " - "+fileSystem+" ") {
		return err
	}
	return unix.Unmount(folder, unix.MNT_DETACH)
}

func (e Entry) mount() error {
	workingDir, err := unix.Getwd()
	if err != nil {
		return err
	}
	folder, err := unix.Open(e.Folder, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	device, err := mountFUSE(e.Folder)
	if err != nil {
		return err
	}
	fds := []int{device, folder}
	if listener, err := listenForSyncs(); err == nil {
		fds = append(fds, listener) // without it, the agent says what it cannot see
	}
	if err := e.handOver(fds); err != nil {
		return err
	}
	// A working directory in the data folder would otherwise stay underneath the mount.
	return unix.Chdir(workingDir)
}

func mountFUSE(folder string) (device int, err error) {
	device, err = unix.Open("/dev/fuse", unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0, fmt.Errorf("/dev/fuse: %w", err)
	}
	options := fmt.Sprintf("fd=%d,rootmode=%o,user_id=0,group_id=0,allow_other,default_permissions", device, unix.S_IFDIR)
	if err := unix.Mount("onecopy", folder, fileSystem, unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOATIME, options); err != nil {
		return 0, fmt.Errorf("mount: %w", err)
	}
	return device, nil
}

func (e Entry) handOver(fds []int) error {
	conn, err := net.DialUnix(socket.Net, nil, socket)
	if err != nil {
		return err
	}
	defer conn.Close()
	text, _ := json.Marshal(handover{e.Spared}) // plain text
	if _, _, err := conn.WriteMsgUnix(text, unix.UnixRights(fds...), nil); err != nil {
		return err
	}
	answer := make([]byte, 4096)
	length, err := conn.Read(answer)
	if string(answer[:length]) != "ok" {
		return cmp.Or(err, fmt.Errorf("the agent: %s", answer[:length]))
	}
	return nil
}

func dropCapability(capability uint) error {
	if err := unix.Prctl(unix.PR_CAPBSET_DROP, uintptr(capability), 0, 0, 0); err != nil {
		return err
	}
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var sets [2]unix.CapUserData
	if err := unix.Capget(&header, &sets[0]); err != nil {
		return err
	}
	set := &sets[capability/32]
	bit := uint32(1) << (capability % 32)
	set.Effective &^= bit
	set.Permitted &^= bit
	set.Inheritable &^= bit
	return unix.Capset(&header, &sets[0])
}

// TryMounting reports why a container like a node's cannot mount a disk, if it cannot. The mount ends with the container.
func TryMounting() error {
	const folder = "/trial"
	if err := os.Mkdir(folder, 0o700); err != nil {
		return err
	}
	_, err := mountFUSE(folder)
	return err
}
