package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// A process is one that the trial has started. Its output is added to a log.
type process struct {
	cmd  *exec.Cmd
	log  string
	done chan struct{}
}

// running has every process, so that none outlives the trial.
var running struct {
	sync.Mutex
	all []*process
}

// start runs one of the programs that were built, or else one on the PATH.
func (t *trial) start(log string, env []string, program string, args ...string) (*process, error) {
	if built, err := exec.LookPath(filepath.Join(t.bin, program)); err == nil {
		program = built
	}
	p := &process{cmd: exec.Command(program, args...), log: t.path(log + ".log"), done: make(chan struct{})}
	file, err := os.OpenFile(p.log, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	p.cmd.Dir, p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = t.work, append(os.Environ(), env...), file, file
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	running.Lock()
	defer running.Unlock()
	running.all = append(running.all, p)
	go func() {
		_ = p.cmd.Wait() // ProcessState has the outcome
		close(p.done)
	}()
	return p, nil
}

func (t *trial) do(ctx context.Context, program string, args ...string) error {
	p, err := t.start("other", nil, program, args...)
	if err != nil {
		return err
	}
	return p.wait(ctx)
}

func (t *trial) stop() {
	if t.workers != nil {
		t.workers.stop()
	}
	running.Lock()
	defer running.Unlock()
	for _, p := range running.all {
		p.kill()
	}
}

func (t *trial) showLogs() {
	const most = 1500
	logs, _ := filepath.Glob(t.path("*.log")) // the pattern is sound
	for _, log := range logs {
		text := (&process{log: log}).output()
		fmt.Printf("--- the end of %s\n%s\n", filepath.Base(log), text[max(len(text)-most, 0):])
	}
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it may have ended
	<-p.done
}

func (p *process) wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-p.done:
	}
	if !p.cmd.ProcessState.Success() {
		return p.ended()
	}
	return nil
}

func (p *process) ended() error {
	return fmt.Errorf("%s has ended with %v: %s", filepath.Base(p.cmd.Path), p.cmd.ProcessState, p.lastLine())
}

// waitForVolume allows the status 1 that an export has if an input is damaged.
func (p *process) waitForVolume(ctx context.Context) error {
	err := p.wait(ctx)
	last := p.lastLine()
	if ctx.Err() == nil && (strings.Contains(last, " produced, ") || strings.HasSuffix(last, "lists the exceptions") ||
		strings.HasSuffix(last, "has the counts and the lists")) {
		return nil
	}
	return err
}

// until waits for something that has to happen while the process runs.
func (p *process) until(ctx context.Context, happened func() bool) error {
	for !happened() {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-p.done:
			return errors.Join(errors.New("too early"), p.ended())
		case <-time.After(100 * time.Millisecond):
		}
	}
	return nil
}

func (p *process) cpu() time.Duration {
	return p.cmd.ProcessState.UserTime() + p.cmd.ProcessState.SystemTime()
}

func (p *process) output() string {
	text, _ := os.ReadFile(p.log) // it was made at the start
	return strings.TrimSpace(string(text))
}

func (p *process) lastLine() string {
	text := p.output()
	return text[strings.LastIndexByte(text, '\n')+1:]
}

var workerNames = [...]string{"worker-a", "worker-b"}

// workers are two processes, each of which is started again when it dies.
type workers struct {
	deaths atomic.Int32
	group  sync.WaitGroup

	mu       sync.Mutex
	current  map[string]*process
	stopping bool
	cpu      time.Duration
}

func (t *trial) startWorkers() {
	w := &workers{current: make(map[string]*process)}
	t.workers = w
	for _, name := range workerNames {
		w.group.Go(func() {
			for p := w.next(t, name); p != nil; p = w.next(t, name) {
				<-p.done
				w.mu.Lock()
				w.cpu += p.cpu()
				w.mu.Unlock()
				time.Sleep(200 * time.Millisecond)
			}
		})
	}
}

func (w *workers) next(t *trial, name string) *process {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.stopping {
		return nil
	}
	// The id goes into each request, and tells the proxy whose that is.
	p, err := t.start(name, []string{"AWS_SDK_UA_APP_ID=" + name}, "msgcluster", "worker")
	if err != nil {
		t.say("%v", err)
		return nil
	}
	w.current[name] = p
	return p
}

// kill kills the worker that has sent a User-Agent.
func (w *workers) kill(agent string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for name, p := range w.current {
		if strings.Contains(agent, name) {
			w.deaths.Add(1)
			p.kill()
		}
	}
}

// stop returns the CPU time of all their processes.
func (w *workers) stop() time.Duration {
	w.mu.Lock()
	w.stopping = true
	for _, p := range w.current {
		_ = p.cmd.Process.Signal(syscall.SIGTERM) // it may have ended
	}
	w.mu.Unlock()
	w.group.Wait()
	return w.cpu
}
