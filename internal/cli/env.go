// Package cli holds what the commands share: their streams and exit statuses,
// their common flags, and the run of a conversion over many files.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"golang.org/x/term"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/source"
)

// The exit statuses of every command.
const (
	ExitOK     = 0 // all done, perhaps with warnings
	ExitFailed = 1 // an input failed or was only partly recovered
	ExitUsage  = 2
)

// Std is the path that stands for standard input or standard output.
const Std = source.Stdin

// An Env is one run of a command.
type Env struct {
	// Name is the command's name, which starts each message.
	Name           string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Verbose shows every warning, however many there are.
	Verbose bool

	progress *Progress
	failed   bool
}

// A Command does the work of a program. It reports failed inputs to env, and
// returns only an error that stops the whole run.
type Command func(ctx context.Context, env *Env, args []string) error

// graceAfterSignal is how long an interrupted command has to clear up. Only one
// that waits for a terminal or a pipe uses it all.
const graceAfterSignal = 3 * time.Second

// Main runs a command as the program, and exits.
func Main(name string, command Command) {
	ctx, interrupt := context.WithCancel(context.Background())
	// Catching signals starts two threads, which a short run need not wait for.
	go func() {
		signals := make(chan os.Signal, 1)
		signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
		<-signals
		signal.Stop(signals)
		interrupt()
		time.Sleep(graceAfterSignal)
		os.Exit(ExitFailed)
	}()
	env := &Env{Name: name, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}
	os.Exit(env.Run(ctx, command, os.Args[1:]))
}

// ballast is never touched, so it takes no real memory. It only makes the
// collector wait for that much more garbage: with a live heap of a megabyte or
// two, it would otherwise run every few files.
var ballast []byte //nolint:unused // it only has to exist

// ExpectManyFiles tunes the collector for a long run of small jobs.
func ExpectManyFiles() {
	if os.Getenv("GOGC") == "" {
		ballast = make([]byte, 16<<20)
	}
}

// Run runs a command and returns its exit status.
func (e *Env) Run(ctx context.Context, command Command, args []string) int {
	err := command(ctx, e, args)
	if _, ok := errors.AsType[*UsageError](err); ok {
		e.Say("%v", err)
		fmt.Fprintf(e.Stderr, "Try '%s --help'.\n", e.Name)
		return ExitUsage
	}
	switch {
	case ctx.Err() != nil:
		e.Say("interrupted")
	case err != nil:
		e.Say("%s", describe(err))
	case !e.failed:
		return ExitOK
	}
	return ExitFailed
}

// A UsageError means that the command line is wrong.
type UsageError struct{ text string }

func (e *UsageError) Error() string { return e.text }

// Usagef returns a [*UsageError].
func Usagef(format string, args ...any) error { return &UsageError{fmt.Sprintf(format, args...)} }

// Say prints one line to standard error, made safe by [Line].
func (e *Env) Say(format string, args ...any) {
	e.progress.Clear()
	fmt.Fprintf(e.Stderr, "%s: %s\n", e.Name, Line(fmt.Sprintf(format, args...)))
}

// Fail reports that the work on a file has failed.
func (e *Env) Fail(path string, err error) {
	e.failed = true
	if !errors.Is(err, context.Canceled) {
		e.Say("%s", describe(About(path, err)))
	}
}

// SetFailed makes the exit status say that an input failed, for a command that
// has said why itself.
func (e *Env) SetFailed() { e.failed = true }

// About makes an error name the file that it is about, unless it does already.
func About(path string, err error) error {
	if err == nil || path == "" {
		return err
	}
	named, ok := err.(*fs.PathError) //nolint:errorlint // only the outermost error's text starts with its path
	if ok && named.Path == path {
		err = named.Err
	}
	return fmt.Errorf("%s: %w", label(path), err)
}

func label(path string) string {
	if path == Std {
		return "standard input"
	}
	return path
}

// describe leaves out the name of the system call.
func describe(err error) string {
	if named, ok := err.(*fs.PathError); ok { //nolint:errorlint // as in About
		return named.Path + ": " + named.Err.Error()
	}
	return err.Error()
}

// mostWarnings is how many warnings about one file are shown unasked.
const mostWarnings = 10

// Warn prints the warnings about a file, and reports whether content was lost.
// If so, the exit status says so too.
func (e *Env) Warn(path string, warnings []oxmsg.Warning) (lost bool) {
	return e.warn(path, warnings, mostWarnings)
}

// WarnOfStore is [Env.Warn] for the faults of a whole store. Each loss may stand for many
// items, so all are shown.
func (e *Env) WarnOfStore(path string, warnings []oxmsg.Warning) (lost bool) {
	losses := 0
	for _, w := range warnings {
		if w.Kind == oxmsg.Lost {
			losses++
		}
	}
	return e.warn(path, warnings, max(losses, mostWarnings))
}

// warn shows the losses first.
func (e *Env) warn(path string, warnings []oxmsg.Warning, most int) (lost bool) {
	shown := 0
	for _, word := range [...]string{"lost", "warning"} {
		for _, w := range warnings {
			if (w.Kind == oxmsg.Lost) != (word == "lost") {
				continue
			}
			lost = lost || w.Kind == oxmsg.Lost
			if shown < most || e.Verbose {
				e.Say("%s: %s: %v", label(path), word, w)
				shown++
			}
		}
	}
	if shown < len(warnings) {
		e.Say("%s: %d more warnings; --verbose shows them", label(path), len(warnings)-shown)
	}
	e.failed = e.failed || lost
	return lost
}

// Progress starts showing the progress of a run, if standard error is a
// terminal. Messages make room for themselves; clear it at the end.
func (e *Env) Progress(total int) *Progress {
	if IsTerminal(e.Stderr) {
		e.progress = newProgress(e.Stderr, total)
	}
	return e.progress
}

// IsTerminal reports whether w is a terminal.
func IsTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// Version returns the version of the module that the program was built from.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
