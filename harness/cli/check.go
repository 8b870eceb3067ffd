package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"al.essio.dev/pkg/shellescape"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/onecopy-harness/onecopy/checkers"
	"github.com/onecopy-harness/onecopy/checkers/queue"
	"github.com/onecopy-harness/onecopy/harness/internal/catalog"
	"github.com/onecopy-harness/onecopy/harness/internal/check"
	"github.com/onecopy-harness/onecopy/internal/save"
	"github.com/onecopy-harness/onecopy/results"
	"github.com/onecopy-harness/onecopy/results/report"
)

const defaultCheckTimeout = 5 * time.Minute

type checkFlags struct {
	check.Options
	json      bool
	out       string
	bankTotal int64
	megabytes uint32
}

// A checkLine is what --json prints for one file.
type checkLine struct {
	File         string                     `json:"file"`
	Error        string                     `json:"error,omitempty"`
	Verdict      checkers.Verdict           `json:"verdict,omitempty"`
	AnomalyTypes []string                   `json:"anomaly_types"`
	Model        string                     `json:"model,omitempty"`
	Proven       *bool                      `json:"proven,omitempty"`
	Stats        *results.Stats             `json:"stats,omitempty"`
	Checkers     map[string]checkers.Result `json:"checkers,omitempty"`
	Notes        []string                   `json:"notes,omitempty"`
	Report       string                     `json:"report,omitempty"`
}

func checkCommand(known catalog.Catalog) *cobra.Command {
	f := checkFlags{Options: check.Options{Catalog: known}}
	command := &cobra.Command{
		Use:   "check FILE|RUN...",
		Short: "Check histories, site events or run folders",
		Long: `Check histories, site events or run folders. A history may be EDN, JSON, JSON Lines or a
Jepsen log, plain or compressed with gzip or zstd. The file - is standard input.`,
		Example: `  onecopy check history.edn
  onecopy check --model rw-register --consistency-models snapshot-isolation --json *.edn.gz
  onecopy check history.edn --out checked     also write a report and a certificate`,
		Args: takes(1, 0),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, args) },
	}
	set := command.Flags()
	set.SortFlags = false
	set.StringVarP(&f.Model, "model", "m", "", "what the operations mean; see onecopy list (default detected)")
	addLevelsFlag(command, &f.Levels, "strict-serializable, or a run's own")
	set.DurationVar(&f.Timeout, "timeout", defaultCheckTimeout, "time for each file, after which its verdict is unknown; 0 for no limit")
	set.BoolVar(&f.json, "json", false, "print a line of JSON for each file")
	set.StringVar(&f.out, "out", "", "folder for the results, the report and any certificate")
	set.BoolVar(&f.Fast, "fast", false, "look for dependency cycles only, so that a pass is not a proof")
	set.Uint32Var(&f.megabytes, "memory", 0, "`MiB` that the check may use (default what is available)")
	set.Var((*valueFlag)(&f.InitialValue), "initial-value", "what each register or kv key holds at the start, as EDN or JSON (default nil)")
	set.Int64Var(&f.bankTotal, "bank-total", 0, "money in the bank (default what its log or its first reads say)")
	set.BoolVar(&f.AllowNegative, "allow-negative-balances", false, "let bank accounts go below zero")
	set.StringVar(&f.Delivery, "delivery", "", "what a queue promises: at-least-once, at-most-once or exactly-once (default the first, or a run's own)")
	set.StringSliceVar(&f.SetAside, "set-aside", nil, "`functions` that have no effect on the data, and that the model should not see")
	complete(command, "model", namesOf(f.Models(), func(m check.Model) string { return m.Name }))
	return command
}

func (f *checkFlags) run(command *cobra.Command, paths []string) error {
	f.MemoryLimit = uint64(f.megabytes) << 20
	if command.Flags().Changed("bank-total") {
		f.BankTotal = &f.bankTotal
	}
	if _, err := f.FindModel(f.Model); f.Model != "" && err != nil {
		return err
	}
	if _, err := queue.ParseDelivery(f.Delivery); err != nil {
		return err
	}
	if f.Timeout < 0 {
		return fmt.Errorf("--timeout must not be negative, but is %s", f.Timeout)
	}
	status := statusValid
	for i, path := range paths {
		out := f.out
		if out != "" && len(paths) > 1 {
			out = filepath.Join(out, fmt.Sprintf("%d-%s", i+1, filepath.Base(path)))
		}
		meter := startCheckMeter(command.ErrOrStderr(), path, 500*time.Millisecond)
		ctx, release := guardMemory(command.Context(), f.megabytes, func(over error) exitStatus {
			meter.stop()
			f.abandon(command, paths[i:], over)
			return status.and(statusTrouble)
		})
		r, model, err := f.checkOne(ctx, command, meter, path, out)
		release()
		meter.stop()
		if err != nil {
			status = status.and(statusTrouble)
		} else {
			status = status.and(statusOf(r.Verdict))
		}
		if err := f.print(command, path, model, r, err); err != nil {
			return err
		}
	}
	return status
}

// abandon reports the file that memory ran out on, and those that were still to come.
func (f *checkFlags) abandon(command *cobra.Command, paths []string, over error) {
	_ = f.print(command, paths[0], "", nil, fmt.Errorf("%s: %w", paths[0], over)) // the status says it too
	for _, path := range paths[1:] {
		_ = f.print(command, path, "", nil, fmt.Errorf("%s: not checked, since memory ran out on %s", path, paths[0]))
	}
}

func (f *checkFlags) checkOne(
	ctx context.Context, command *cobra.Command, meter *checkMeter, path, out string,
) (*results.Results, string, error) {
	in, err := check.LoadWatched(path, command.InOrStdin(), func(share float64) { meter.set("reading", share) })
	if err != nil {
		return nil, "", err
	}
	meter.set("checking", 1)
	r, model, err := f.Check(ctx, in)
	if err != nil || out == "" {
		return r, model, err
	}
	folder, err := results.NewFolder(out, "")
	if err == nil && in.Spec != nil {
		err = save.JSON(folder.Path(results.SpecFile), in.Spec)
	} else {
		r.Command = repeatCheck(command, path)
	}
	if err == nil {
		err = folder.WriteInput(in.Input)
	}
	if err == nil {
		err = report.Save(folder, r, in.History)
	}
	return r, model, err
}

func repeatCheck(command *cobra.Command, path string) string {
	args := []string{command.Root().Name(), "check"}
	command.Flags().Visit(func(flag *pflag.Flag) {
		if list, isList := flag.Value.(pflag.SliceValue); isList {
			args = append(args, "--"+flag.Name+"="+strings.Join(list.GetSlice(), ","))
		} else if flag.Name != "out" && flag.Name != "json" && flag.Name != "all" {
			args = append(args, "--"+flag.Name+"="+flag.Value.String())
		}
	})
	return shellescape.QuoteCommand(append(args, path))
}

func (f *checkFlags) print(command *cobra.Command, path, model string, r *results.Results, trouble error) error {
	out := command.OutOrStdout()
	line := checkLine{File: path, AnomalyTypes: []string{}}
	if trouble != nil {
		line.Error = trouble.Error()
		complain(command, trouble)
	} else {
		line.Verdict = r.Verdict
		line.AnomalyTypes = r.AnomalyTypes()
		line.Model = model
		line.Proven = r.Checkers["isolation"].Proven
		line.Stats = &r.Stats
		line.Checkers = r.Checkers
		line.Notes = r.Notes
		if r.Dir != "" {
			line.Report = results.Folder(r.Dir).Path(results.ReportFile)
		}
	}
	if f.json {
		return json.NewEncoder(out).Encode(line)
	} else if trouble != nil {
		return nil
	}
	style := styleFor(out)
	text := fmt.Sprintf("%s: %s\n%s", path, style(r.Verdict, string(r.Verdict)), explain(command, r))
	if line.Report != "" {
		text += "Report: " + line.Report + "\n"
	}
	_, err := fmt.Fprintln(out, text)
	return err
}
