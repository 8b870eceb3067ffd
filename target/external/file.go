package external

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// FormatVersion is the newest version of the target file, and of the client protocol.
const FormatVersion = 1

// A file is a target file.
type file struct {
	Format int    `yaml:"format"`
	About  string `yaml:"about"`
	// Node is what every node is, but for what its role replaces.
	Node       node   `yaml:",inline"`
	Roles      []role `yaml:"roles"`
	ClientRole string `yaml:"client_role"`
	FinalRole  string `yaml:"final_role"`

	// EventCheckers names the checkers to run on the site events.
	EventCheckers []string          `yaml:"event_checkers"`
	LogFindings   []string          `yaml:"log_findings"`
	Milestones    map[string]string `yaml:"milestones"`
	Ready         readiness         `yaml:"ready"`
	Client        clientKey         `yaml:"client"`
	Workloads     []string          `yaml:"workloads"`
	Defaults      map[string]string `yaml:"options"`
	Vary          variation         `yaml:"vary"`

	Hooks hooks `yaml:",inline"`
	// Aims are the moments at which the hook halt_at can stop a node.
	Aims []string `yaml:"moments"`

	Level       string        `yaml:"consistency_model"`
	Nemesis     []string      `yaml:"nemesis"`
	Delivery    string        `yaml:"delivery"`
	Keys        int           `yaml:"keys"`
	Concurrency int           `yaml:"concurrency"`
	Rate        float64       `yaml:"rate"`
	Pace        time.Duration `yaml:"pace"`
	OpTimeout   time.Duration `yaml:"op_timeout"`
	Grace       time.Duration `yaml:"grace"`
}

// A node is the keys that make a container.
type node struct {
	Image        string `yaml:"image"`
	UpgradeImage string `yaml:"upgrade_image"`
	ImageHint    string `yaml:"image_hint"`
	// GoPackage replaces Image with the folder of a main package, relative to the file.
	GoPackage string   `yaml:"go_package"`
	Command   []string `yaml:"command"`
	// ServerArgs follow the command once for each option server.NAME.
	ServerArgs []string          `yaml:"server_args"`
	Env        map[string]string `yaml:"env"`
	Files      map[string]string `yaml:"files"`
	Ports      []int             `yaml:"ports"`
	DataDir    string            `yaml:"data_dir"`
	EventsFile string            `yaml:"events_file"`
	StopSignal string            `yaml:"stop_signal"`
	FakeTime   string            `yaml:"faketime"`
	Assertions *bool             `yaml:"assertions"`
}

type role struct {
	Name  string `yaml:"name"`
	Count int    `yaml:"count"`
	Node  node   `yaml:",inline"`
}

// nodeOf lays a role's keys over the common ones.
func (f *file) nodeOf(name string) node {
	i := slices.IndexFunc(f.Roles, func(r role) bool { return r.Name == name })
	if i < 0 {
		return f.Node
	}
	own := f.Roles[i].Node
	common := f.Node
	if own.Image != "" || own.GoPackage != "" {
		common.Image = ""
		common.GoPackage = ""
		common.UpgradeImage = "" // that is the next version of another program
		common.ImageHint = ""
	}
	return node{
		Image:        cmp.Or(own.Image, common.Image),
		UpgradeImage: cmp.Or(own.UpgradeImage, common.UpgradeImage),
		ImageHint:    cmp.Or(own.ImageHint, common.ImageHint),
		GoPackage:    cmp.Or(own.GoPackage, common.GoPackage),
		Command:      givenOr(own.Command, common.Command),
		ServerArgs:   givenOr(own.ServerArgs, common.ServerArgs),
		Env:          overlaid(common.Env, own.Env),
		Files:        overlaid(common.Files, own.Files),
		Ports:        givenOr(own.Ports, common.Ports),
		DataDir:      cmp.Or(own.DataDir, common.DataDir),
		EventsFile:   cmp.Or(own.EventsFile, common.EventsFile),
		StopSignal:   cmp.Or(own.StopSignal, common.StopSignal),
		FakeTime:     cmp.Or(own.FakeTime, common.FakeTime),
		Assertions:   cmp.Or(own.Assertions, common.Assertions),
	}
}

// upgraded returns the node as it is after the fault upgrade.
func (n node) upgraded() node {
	if n.UpgradeImage != "" {
		n.Image = n.UpgradeImage
		n.ImageHint = ""
	}
	return n
}

func givenOr[T any](own, common []T) []T {
	if own == nil {
		return common
	}
	return own
}

func overlaid(under, over map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, under)
	maps.Copy(all, over)
	return all
}

// A variation is what each seed of a sweep may choose.
type variation struct {
	Nodes []int `yaml:"nodes"`
	// Workloads defaults to all of the file's.
	Workloads []string            `yaml:"workloads"`
	Options   map[string][]string `yaml:"options"`
}

// readiness is checked before a client is started, if it is set.
type readiness struct {
	// HTTP is a path that must answer with a status of 2xx, on Port.
	HTTP string `yaml:"http"`
	Port int    `yaml:"port"`
	// Command must exit with 0. It runs beside the client, not in the container.
	Command []string `yaml:"command"`
}
