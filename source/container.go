package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oxmsg/oxmsg"
)

// A container is an open archive, mailbox or PST. It is safe for concurrent use.
type container interface {
	// entries lists what it holds. An error names a loss, and more may follow it.
	entries(ctx context.Context) iter.Seq2[entry, error]
	// head returns the first bytes of an entry whose format is not known.
	head(ctx context.Context, step Step) ([]byte, error)
	open(ctx context.Context, step Step) (*File, error)
	io.Closer
}

type entry struct {
	Step
	format   Format // Other unless the container knows
	size     int64
	version  string // empty for that of the container
	modified time.Time
	// warnings are about the container, in an entry without a step.
	warnings []oxmsg.Warning
	// count is the number of entries to come, in an entry without a step.
	count   int
	inInbox bool
}

// IsContainer reports whether the set can open files of a format to list their items.
func (s *Set) IsContainer(f Format) bool {
	return f == ZIP || f == Mbox || f == PST || s.archiveFormat(f) != nil
}

func (s *Set) archiveFormat(f Format) ArchiveFormat {
	for _, archive := range s.opts.Archives {
		if archive.Format() == f {
			return archive
		}
	}
	return nil
}

// readContainer reads a file as a container. The result depends on the file.
func (s *Set) readContainer(ctx context.Context, f *File, format Format) (container, error) {
	limits, err := f.limits.Enter()
	if err != nil {
		return nil, err
	}
	r, err := f.Bytes(ctx)
	if err != nil {
		return nil, err
	}
	var archive Archive
	switch plugged := s.archiveFormat(format); {
	case format == Mbox:
		return s.readMailbox(r, limits)
	case format == PST:
		return s.readDataFile(r, limits.WithContext(ctx))
	case format == ZIP:
		archive, err = readZIP(r, &s.opts)
	case plugged != nil:
		archive, err = plugged.Open(ctx, f.name, r, limits)
	default:
		return nil, fmt.Errorf("%w: a container of the format %q", oxmsg.ErrUnsupported, format)
	}
	if err != nil {
		return nil, asCorrupt(err)
	}
	return s.newArchiveContainer(format, archive, limits)
}

// mostIdle is how many containers stay open while nothing uses them.
const mostIdle = 8

// A containerCache shares open containers among walks and files.
type containerCache struct {
	mu     sync.Mutex
	open   map[string]*sharedContainer
	idle   []*sharedContainer // the one that was used last is last
	closed bool
}

type sharedContainer struct {
	container
	file  *File
	key   string
	users int
	ready chan struct{} // closed once container, file and err are set
	err   error
}

func containerKey(ref Ref, format Format) string {
	var key strings.Builder
	key.WriteString(ref.Root)
	for _, step := range ref.Steps {
		fmt.Fprintf(&key, "\x00%s %d %d", step.Container, step.Index, step.Offset)
	}
	return key.String() + "\x00" + string(format)
}

// useContainer opens an item as a container, or finds it open. The caller must
// give it back with [containerCache.release].
func (s *Set) useContainer(ctx context.Context, ref Ref, format Format) (*sharedContainer, error) {
	for {
		shared, isNew := s.containers.use(containerKey(ref, format))
		if isNew {
			shared.err = s.fill(ctx, shared, ref, format)
			if shared.err != nil {
				s.containers.forget(shared)
			}
			close(shared.ready)
		}
		<-shared.ready
		switch {
		case shared.err == nil:
			return shared, nil
		case isNew || !isContextError(shared.err):
			return nil, shared.err
		}
		// It was another caller's context that ended.
	}
}

func (s *Set) fill(ctx context.Context, shared *sharedContainer, ref Ref, format Format) error {
	// The container outlives the call that opens it, and so must its store's object.
	f, err := s.open(ctx, context.WithoutCancel(ctx), ref)
	if err != nil {
		return err
	}
	opened, err := s.readContainer(ctx, f, format)
	if err != nil {
		_ = f.Close()
		return err
	}
	shared.container, shared.file = opened, f
	return nil
}

func (c *containerCache) use(key string) (shared *sharedContainer, isNew bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	shared = c.open[key]
	if shared == nil {
		if c.open == nil {
			c.open = make(map[string]*sharedContainer)
		}
		shared = &sharedContainer{key: key, users: 1, ready: make(chan struct{})}
		c.open[key] = shared
		return shared, true
	}
	if shared.users == 0 {
		c.idle = slices.DeleteFunc(c.idle, func(other *sharedContainer) bool { return other == shared })
	}
	shared.users++
	return shared, false
}

// forget drops a container that could not be opened, so that the next use tries again.
func (c *containerCache) forget(shared *sharedContainer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.open, shared.key)
}

func (c *containerCache) release(shared *sharedContainer) error {
	c.mu.Lock()
	shared.users--
	if shared.users == 0 {
		c.idle = append(c.idle, shared)
	}
	c.mu.Unlock()
	return c.trim()
}

// trim closes the idle containers that are too many. Closing one releases the one
// that it lies in, so the lock is not held for that.
func (c *containerCache) trim() error {
	var err error
	for oldest := c.takeSurplus(); oldest != nil; oldest = c.takeSurplus() {
		err = errors.Join(err, oldest.Close(), oldest.file.Close())
	}
	return err
}

func (c *containerCache) takeSurplus() *sharedContainer {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.idle) == 0 || len(c.idle) <= mostIdle && !c.closed {
		return nil
	}
	oldest := c.idle[0]
	c.idle = slices.Delete(c.idle, 0, 1)
	delete(c.open, oldest.key)
	return oldest
}

func (c *containerCache) close() error {
	c.mu.Lock()
	c.closed = true
	c.mu.Unlock()
	return c.trim()
}
