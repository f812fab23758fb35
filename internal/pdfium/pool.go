// Package pdfium runs PDFium, compiled to WebAssembly, in child processes.
//
// WebAssembly keeps a hostile file away from the machine and caps its memory. The
// process gives a deadline: running WebAssembly cannot be interrupted unless it is
// made five times slower, and it holds up the garbage collector meanwhile.
//
// A child is the running program itself. This package's init function sees a
// variable in its environment, serves requests and exits, so that main never runs.
package pdfium

import (
	"bufio"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/oxmsg/oxmsg"
)

// Config says how PDFium is run. Zero values mean the defaults.
type Config struct {
	// CacheDir holds the machine code that PDFium is compiled to.
	CacheDir string
	// Memory is the most that PDFium may use for a document, in bytes.
	Memory int64
	// Timeout is the time for a document. Each MiB of it adds a sixth as much.
	Timeout time.Duration
	// FontFolders may be read by PDFium, for the fonts that a file does not embed.
	// It sees no other file.
	FontFolders []string
}

const (
	defaultMemory  = 512 << 20
	defaultTimeout = time.Minute
	// startTimeout allows for compiling PDFium on a slow and busy machine.
	startTimeout = 10 * time.Minute
)

// ErrEncrypted means that a file needs a password or a licence.
var ErrEncrypted = fmt.Errorf("%w: the PDF file is encrypted", oxmsg.ErrUnsupported)

// A Pool keeps the processes between documents. The zero value is ready, and
// starts one for each document that is open at a time.
type Pool struct {
	mu   sync.Mutex
	idle []*process
	// starting is held while a process starts, so that only the first compiles.
	starting sync.Mutex
}

// Close ends the processes that are idle. The pool can still be used.
func (p *Pool) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, child := range p.idle {
		child.stop()
	}
	p.idle = nil
}

func (p *Pool) takeIdle() *process {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.idle) > 0 {
		child := p.idle[len(p.idle)-1]
		p.idle = p.idle[:len(p.idle)-1]
		select {
		case <-child.ended:
			child.stop()
		default:
			return child
		}
	}
	return nil
}

func (p *Pool) take(ctx context.Context, config Config) (*process, error) {
	if child := p.takeIdle(); child != nil {
		return child, nil
	}
	p.starting.Lock()
	defer p.starting.Unlock()
	child, err := startProcess()
	if err != nil {
		return nil, fmt.Errorf("starting PDFium: %w", err)
	}
	config.Memory = cmp.Or(config.Memory, defaultMemory)
	if folder, err := os.UserCacheDir(); err == nil && config.CacheDir == "" {
		config.CacheDir = filepath.Join(folder, "oxmsg", "pdfium")
	}
	r, err := child.call(ctx, startTimeout, &request{Op: opStart, Config: config}, nil)
	if err == nil && r.Fault != "" {
		err = errors.New(r.Fault)
	}
	if err != nil {
		child.stop()
		// The cause is not wrapped, since it is no fault of the document.
		return nil, cmp.Or(ctx.Err(), errors.New("starting PDFium: "+err.Error()))
	}
	return child, nil
}

func (p *Pool) put(child *process) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, child)
}

// A process is a child that serves requests.
type process struct {
	cmd     *exec.Cmd
	pipes   []*os.File
	encoder *gob.Encoder
	decoder *gob.Decoder
	ended   chan struct{}
}

func startProcess() (*process, error) {
	program, err := executable()
	if err != nil {
		return nil, err
	}
	childInput, requests, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childInput.Close()
	replies, childOutput, err := os.Pipe()
	if err != nil {
		requests.Close()
		return nil, err
	}
	defer childOutput.Close()
	output := bufio.NewReader(replies)
	p := &process{
		cmd: exec.Command(program), pipes: []*os.File{requests, replies}, ended: make(chan struct{}),
		encoder: gob.NewEncoder(requests), decoder: gob.NewDecoder(output),
	}
	p.cmd.Env = append(os.Environ(), childVariable+"=1")
	p.cmd.Stdin, p.cmd.Stdout, p.cmd.SysProcAttr = childInput, childOutput, processAttributes()
	started := make(chan error)
	go func() {
		// Linux ends the child with the thread that started it, so that must last.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := p.cmd.Start()
		started <- err
		if err == nil {
			_ = p.cmd.Wait() // it is always killed
		}
		close(p.ended)
	}()
	if err := <-started; err != nil {
		p.stop()
		return nil, err
	}
	deadline := time.AfterFunc(startTimeout, p.kill)
	defer deadline.Stop()
	// Another package's init function may have printed something first.
	for line := ""; line != greeting; {
		if line, err = output.ReadString('\n'); err != nil {
			p.stop()
			return nil, fmt.Errorf("%s did not answer as a child process: %w", program, err)
		}
	}
	return p, nil
}

func (p *process) kill() {
	if p.cmd.Process != nil {
		_ = p.cmd.Process.Kill() // it may have ended already
	}
}

func (p *process) stop() {
	p.kill()
	<-p.ended
	for _, pipe := range p.pipes {
		pipe.Close()
	}
}

var errTimeout = errors.New("out of time")

// call sends a request and returns its reply. Meanwhile it gives the child the
// blocks of the file that it asks for. After an error, the process must be stopped.
func (p *process) call(ctx context.Context, timeout time.Duration, q *request, file *io.SectionReader) (*reply, error) {
	limited, cancel := context.WithTimeoutCause(ctx, timeout, errTimeout)
	defer cancel()
	cancelKill := context.AfterFunc(limited, p.kill)
	r, err := p.exchange(q, file)
	if !cancelKill() {
		return nil, cmp.Or(ctx.Err(), context.Cause(limited))
	}
	return r, err
}

func (p *process) exchange(q *request, file *io.SectionReader) (*reply, error) {
	for {
		r := new(reply)
		err := p.encoder.Encode(q)
		if err == nil {
			err = p.decoder.Decode(r)
		}
		if err != nil {
			// That is the system's doing, as when it is out of memory: a file cannot
			// get out of WebAssembly to cause it.
			return nil, fmt.Errorf("the process of PDFium has ended: %w", err)
		}
		if !r.WantsBlock {
			return r, nil
		}
		q = &request{Data: make([]byte, min(blockSize, max(file.Size()-r.Offset, 0)))}
		if n, err := file.ReadAt(q.Data, r.Offset); n < len(q.Data) {
			return nil, fmt.Errorf("reading the PDF file: %w", err)
		}
	}
}
