package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"strings"
	"time"

	"github.com/shirou/gopsutil/v4/cpu"
	"github.com/spf13/cobra"

	"github.com/onecopy-harness/onecopy/harness/internal/docker"
	"github.com/onecopy-harness/onecopy/internal/memory"
	"github.com/onecopy-harness/onecopy/internal/words"
	"github.com/onecopy-harness/onecopy/nemesis"
)

func doctorCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "doctor",
		Short:   "Try the engine and the machine, and say which faults work here",
		Example: "  onecopy doctor",
		Args:    takesNothing,
		RunE: func(command *cobra.Command, _ []string) error {
			ctx, _, release := onInterrupt(command, "Stopping after the trials.")
			defer release()
			d := diagnosis{out: command.OutOrStdout()}
			d.ofMachine(ctx) // before the trials add to the load
			d.ofEngine(ctx)
			return d.status
		},
	}
}

// A diagnosis prints a line for each trial. What only weakens a run is a warning, and leaves the status at 0.
type diagnosis struct {
	out    io.Writer
	status exitStatus
}

func (d *diagnosis) say(mark, subject, text string) {
	fmt.Fprintf(d.out, "%-5s %-9s %s\n", mark, subject, strings.Join(strings.Fields(text), " "))
}

// judge takes what went wrong, or nothing and what was seen.
func (d *diagnosis) judge(subject, trouble, seen, fix string) {
	if trouble == "" {
		d.say("ok", subject, seen)
		return
	}
	d.status = statusTrouble
	d.say("FAIL", subject, trouble)
	d.say("", "", "Fix: "+fix)
}

func (d *diagnosis) weigh(subject string, isEnough bool, seen, advice string) {
	if isEnough {
		d.say("ok", subject, seen)
		return
	}
	d.say("warn", subject, seen)
	d.say("", "", "Fix: "+advice)
}

const (
	enoughMemory    = 2 << 30
	mostBusyPercent = 50
)

func (d *diagnosis) ofMachine(ctx context.Context) {
	limit := memory.NewGuard(memory.Limit{}).Limit
	d.weigh("memory", limit.Bytes >= enoughMemory, fmt.Sprintf("%s leaves %d MiB for histories and checks", limit.Source, limit.Bytes>>20),
		"allow 2 GiB or more, or keep runs short.")
	busy, err := cpu.PercentWithContext(ctx, 500*time.Millisecond, false)
	if err != nil || len(busy) == 0 {
		d.say("warn", "load", "it cannot be read here")
		return
	}
	d.weigh("load", busy[0] <= mostBusyPercent, fmt.Sprintf("%s, %.0f%% busy", words.Count(runtime.NumCPU(), "processor"), busy[0]),
		"run on an idle machine. On a busy one, a search finds several times less.")
}

func examine(ctx context.Context) (docker.Examination, error) {
	engine, err := docker.Connect(ctx)
	if err != nil {
		return docker.Examination{}, err
	}
	defer engine.Close()
	return engine.Examine(ctx)
}

func (d *diagnosis) ofEngine(ctx context.Context) {
	x, err := examine(ctx)
	if err != nil {
		d.judge("engine", err.Error(), "", "start Docker, or set DOCKER_HOST. A socket needs a user in its group, and TLS needs DOCKER_TLS_VERIFY and DOCKER_CERT_PATH.")
		fmt.Fprintln(d.out, "\nNo fault works in containers. The runtime sim and the command check need no engine.")
		return
	}
	d.weigh("engine", x.Memory >= enoughMemory,
		fmt.Sprintf("version %s on %s at %s, with %s and %d MiB", x.Version, x.Arch, x.Address, words.Count(x.Processors, "processor"), x.Memory>>20),
		"give the engine 2 GiB or more, since a search runs several clusters at once.")
	d.judge("nftables", x.NoFirewall, "a container can drop packets", "on the engine's host, run modprobe nf_tables, and allow containers NET_ADMIN and NET_RAW.")
	route := "clients reach the nodes through ports on loopback"
	if x.HasGateway {
		route = "clients reach the nodes through the engine's API, since its loopback is not ours"
	}
	d.judge("network", x.NoAgent, route, "the engine must be able to make a bridge network, and a proxy before its socket must let through attach.")
	if x.NoAgent == "" {
		d.judge("freezer", x.NoPause, "a container can be paused", "use cgroup v2, or an engine that runs as root.")
	}
	d.judge("NFQUEUE", x.NoShaping, "a container can queue packets", "on the engine's host, run modprobe -a nfnetlink_queue nft_queue.")
	mount := "a container can mount a disk"
	if x.HasAppArmor {
		mount += ", on this host with AppArmor"
	}
	d.judge("FUSE", x.NoDisk, mount, "on the engine's host, run modprobe fuse, and allow containers /dev/fuse and SYS_ADMIN. "+
		"If it forbids apparmor=unconfined, name a profile that allows mounts in ONECOPY_APPARMOR_PROFILE.")
	d.weigh("ptrace", x.NoPatching == "", cmp.Or(x.NoPatching, "a container can move a program's clock"),
		"use an engine on amd64 that allows containers SYS_PTRACE. Until then, clock needs a target with a hook or libfaketime.")
	d.listFaults(x)
}

func (d *diagnosis) listFaults(x docker.Examination) {
	var working, lost []string
	for _, entry := range nemesis.Menu() {
		if x.Allows(entry.Kind) {
			working = append(working, string(entry.Kind))
		} else {
			lost = append(lost, string(entry.Kind))
		}
	}
	fmt.Fprintln(d.out)
	if len(working) > 0 {
		fmt.Fprintf(d.out, "These faults work here, for a target that can take them: %s.\n", words.And(working))
	}
	if len(lost) > 0 {
		fmt.Fprintf(d.out, "These faults do not work here: %s.\n", words.And(lost))
	}
}
