// Trial exports a collection on a cluster whose parts fail, and compares the volume with that
// of one machine. It is run by scripts/cluster, which builds the programs that it needs.
//
//	trial [-short] [-messages N] BIN CORPUS WORK
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"gocloud.dev/blob"
)

var (
	short    = flag.Bool("short", false, "export a small collection, once")
	messages = flag.Int("messages", 0, "how many to make up (default 20,000, or 400 with -short)")
)

// A trial is the folders and the processes of one run.
type trial struct {
	bin, corpus, work string
	started           time.Time

	temporal, weed *process
	temporalPort   string
	proxy          *proxy
	// bucket is reached without the proxy.
	bucket  *blob.Bucket
	workers *workers

	inputBytes int64
	localCPU   time.Duration
}

func main() {
	flag.Parse()
	if flag.NArg() != 3 {
		fmt.Fprintln(os.Stderr, "usage: trial [-short] [-messages N] BIN CORPUS WORK")
		os.Exit(2)
	}
	t := &trial{bin: flag.Arg(0), corpus: flag.Arg(1), work: flag.Arg(2), started: time.Now()}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := t.run(ctx)
	t.stop()
	stop()
	if err != nil {
		t.showLogs()
		fmt.Println("FAILED:", err)
		os.Exit(1)
	}
	fmt.Println("OK: the cluster's volume is byte for byte the local one")
}

func (t *trial) say(format string, args ...any) {
	fmt.Printf("%4.0f s  %s\n", time.Since(t.started).Seconds(), fmt.Sprintf(format, args...))
}

func (t *trial) path(name string) string { return filepath.Join(t.work, name) }

func (t *trial) run(ctx context.Context) error {
	steps := []func(context.Context) error{t.startServers, t.makeCollection, t.exportLocally, t.upload, t.exportWithFaults}
	if !*short {
		steps = append(steps, t.exportToBucket, t.exportToFolder, t.checkAndDryRun)
		steps = append(steps, t.cancelAndResume, t.exportDeadlyFile)
	}
	steps = append(steps, t.checkSecrecy)
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

// options are those of every export of the collection.
func (t *trial) options() []string {
	options := []string{
		"--relative-sources", "--custodian-folders", "--all-files", "--dedupe", "global", "--until", "2026-03-27",
	}
	if *short {
		// PDFium takes seconds to start. To withhold, all is read twice, which would blur the
		// figures of the long form.
		return append(options, "--no-pdf-text", "--withhold", t.path("withhold.csv"))
	}
	return options
}

func (t *trial) startLocalExport(more ...string) (*process, error) {
	args := slices.Concat([]string{"export", "-o", t.path("local"), t.path("mail")}, t.options(), more)
	return t.start("local", nil, "msgtool", args...)
}

func (t *trial) exportLocally(ctx context.Context) error {
	p, err := t.startLocalExport()
	if err != nil {
		return err
	}
	if err := p.waitForVolume(ctx); err != nil {
		return err
	}
	t.localCPU = p.cpu()
	t.say("%s", p.lastLine())
	return nil
}

func (t *trial) startExport(out, in string, more ...string) (*process, error) {
	args := slices.Concat([]string{"export", "-o", out, in}, t.options(), more)
	return t.start("export", nil, "msgcluster", args...)
}

func (t *trial) exportWithFaults(ctx context.Context) error {
	out, in, more := t.proxy.url("out"), t.proxy.url("mail"), []string{"--worker-timeout", "15s"}
	if *short || *messages > 0 && *messages < 5000 { // so that there are tasks enough to disturb
		more = []string{"--worker-timeout", "5s", "--batch", "20"}
	}
	t.startWorkers()
	t.proxy.failing.Store(true)
	first, err := t.startExport(out, in, more...)
	if err != nil {
		return err
	}
	if err := t.disturb(ctx, first); err != nil {
		return err
	}
	second, err := t.startExport(out, in, more...)
	if err != nil {
		return err
	}
	if err := errors.Join(first.waitForVolume(ctx), second.waitForVolume(ctx)); err != nil {
		return err
	}
	t.proxy.failing.Store(false)
	if log := first.output(); strings.Count(log, "started the job") != 1 {
		return errors.New("the second export has not attached to the job of the first")
	}
	if t.proxy.faults.Load() == 0 {
		return errors.New("no request was made to fail")
	}
	t.sayCPU("S3, with the faults")
	t.say("%s", t.proxy.figures(t.inputBytes))
	return t.compareBucket(ctx, "out/")
}

// disturb kills a worker in the first stage, and the server in the third.
func (t *trial) disturb(ctx context.Context, export *process) error {
	if err := export.until(ctx, func() bool { return t.proxy.packs.Load() >= 3 }); err != nil {
		return err
	}
	t.workers.kill(t.proxy.lastPacker.Load().(string))
	if t.workers.deaths.Load() != 1 {
		return errors.New("no worker was killed")
	}
	t.say("killed a worker")
	if err := export.until(ctx, func() bool { return t.proxy.natives.Load() >= 50 }); err != nil {
		return err
	}
	t.temporal.kill()
	t.say("killed the Temporal server, and started it again")
	if err := t.startTemporal(); err != nil {
		return err
	}
	return t.waitForTemporal(ctx)
}

func (t *trial) sayCPU(over string) {
	cpu := t.workers.stop()
	if *short { // most of it is then the start of the processes
		return
	}
	t.say("CPU time over %s: workers %.1f s, msgtool export %.1f s, ratio %.2f",
		over, cpu.Seconds(), t.localCPU.Seconds(), cpu.Seconds()/t.localCPU.Seconds())
}

// checkSecrecy looks for mail and keys in the histories of all workflows, and in the logs.
func (t *trial) checkSecrecy(ctx context.Context) error {
	text, events, err := t.histories(ctx)
	if err != nil {
		return err
	}
	for _, name := range append(workerNames[:], "temporal") {
		log, err := os.ReadFile(t.path(name + ".log"))
		if err != nil {
			return err
		}
		text += string(log)
	}
	for _, secret := range [...]string{secretKey, subject, "example.com", ".msg", ".eml", ".mbox", "Privileged"} {
		if strings.Contains(text, secret) {
			return fmt.Errorf("a history or a log has %q", secret)
		}
	}
	t.say("no history or log has a key, a subject or a file's name; the longest history has %d events", events)
	return nil
}

func (t *trial) exportToBucket(ctx context.Context) error {
	t.startWorkers()
	t.proxy.resetCounts()
	p, err := t.startExport(t.proxy.url("calm"), t.proxy.url("mail"))
	if err != nil {
		return err
	}
	if err := p.waitForVolume(ctx); err != nil {
		return err
	}
	t.sayCPU("S3")
	t.say("%s", t.proxy.figures(t.inputBytes))
	return t.compareBucket(ctx, "calm/")
}

func (t *trial) exportToFolder(ctx context.Context) error {
	t.startWorkers()
	p, err := t.startExport(t.path("folder"), t.path("mail"))
	if err != nil {
		return err
	}
	if err := p.waitForVolume(ctx); err != nil {
		return err
	}
	t.sayCPU("folders")
	return compareFolders(ctx, t.path("local"), t.path("folder"))
}

// checkAndDryRun has a check restore a file of the volume in the bucket, and adds a dry run.
func (t *trial) checkAndDryRun(ctx context.Context) error {
	if err := t.bucket.Delete(ctx, "calm/VOL001/DATA/VOL001.dat"); err != nil {
		return err
	}
	t.startWorkers()
	defer t.workers.stop()
	for _, flag := range [...]string{"--check", "--dry-run"} {
		p, err := t.startExport(t.proxy.url("calm"), t.proxy.url("mail"), flag)
		if err != nil {
			return err
		}
		if err := p.waitForVolume(ctx); err != nil {
			return err
		}
	}
	p, err := t.startLocalExport("--dry-run")
	if err != nil {
		return err
	}
	if err := p.waitForVolume(ctx); err != nil {
		return err
	}
	t.say("checked the finished volume, and made an inventory")
	return t.compareBucket(ctx, "calm/")
}

// cancelAndResume starts a job while no worker runs, so that it cannot end before it is canceled.
func (t *trial) cancelAndResume(ctx context.Context) error {
	out, in := t.path("resumed"), t.path("few")
	for _, args := range [][]string{{"export", "--detach", "-o", out, in}, {"cancel", out}} {
		if err := t.do(ctx, "msgcluster", args...); err != nil {
			return err
		}
	}
	if err := t.waitForStatus(ctx, out, "canceling"); err != nil {
		return err
	}
	again, err := t.start("again", nil, "msgcluster", "export", "-o", out, in)
	if err != nil {
		return err
	}
	if err := again.until(ctx, func() bool { return strings.Contains(again.output(), "was canceled") }); err != nil {
		return err
	}
	t.startWorkers()
	defer t.workers.stop()
	if err := again.wait(ctx); err != nil {
		return err
	}
	if err := t.do(ctx, "msgtool", "export", "-o", t.path("few-local"), in); err != nil {
		return err
	}
	t.say("canceled a job, and ran it again")
	return errors.Join(t.waitForStatus(ctx, out, "finished: "), compareFolders(ctx, t.path("few-local"), out))
}

func (t *trial) waitForStatus(ctx context.Context, out, want string) error {
	return t.temporal.until(ctx, func() bool {
		p, err := t.start("status", nil, "msgcluster", "status", out)
		if err != nil {
			return false
		}
		_ = p.wait(ctx) // its status is 1 for a job that is canceled
		return strings.HasPrefix(p.lastLine(), want)
	})
}

// exportDeadlyFile kills each worker that asks for one file.
func (t *trial) exportDeadlyFile(ctx context.Context) error {
	const deadly = "000003.msg"
	if _, err := t.uploadFolder(ctx, "few"); err != nil {
		return err
	}
	t.startWorkers()
	defer t.workers.stop()
	t.proxy.trap.Store(&trap{"/few/" + deadly, t.workers.kill})
	p, err := t.start("export", nil, "msgcluster",
		"export", "--worker-timeout", "5s", "-o", t.proxy.url("survived"), t.proxy.url("few"))
	if err != nil {
		return err
	}
	if err := p.waitForVolume(ctx); err != nil {
		return err
	}
	list, err := t.download(ctx, "survived/VOL001/DATA/exceptions.csv")
	if err != nil {
		return err
	}
	rows := strings.Split(strings.TrimSpace(string(list)), "\n")[1:]
	if len(rows) != 1 || !strings.Contains(rows[0], deadly) {
		return fmt.Errorf("the exceptions are %q, and not %s alone", rows, deadly)
	}
	t.say("a file that kills its worker is the one exception, after %d deaths", t.workers.deaths.Load())
	return nil
}
