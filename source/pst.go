package source

import (
	"context"
	"fmt"
	"io"
	"iter"
	"math"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/pst"
)

// A dataFile is a PST or OST. Only listing reads its folders: a step has the node of
// its item. The store keeps its items within the budget itself.
type dataFile struct{ store *pst.Store }

func (s *Set) readDataFile(r *io.SectionReader, limits oxmsg.Limits) (container, error) {
	opts := s.opts.Read
	opts.Limits = limits
	store, err := pst.Read(r, r.Size(), &opts)
	if err != nil {
		return nil, err
	}
	return dataFile{store}, nil
}

func (d dataFile) entries(ctx context.Context) iter.Seq2[entry, error] {
	return func(yield func(entry, error) bool) {
		listing, err := d.store.List(ctx)
		if err != nil {
			yield(entry{}, err)
			return
		}
		if !yield(entry{count: listing.Count()}, nil) {
			return
		}
		for _, folder := range listing.Folders {
			inInbox := folder.IsInInbox()
			step := Step{Container: PST, Folder: folder.Path()}
			for _, id := range folder.Items {
				step.Name, step.Index = id.String()+".msg", int64(id)
				if !yield(entry{Step: step, format: MSG, inInbox: inInbox}, nil) {
					return
				}
			}
		}
		if len(listing.Warnings) > 0 {
			yield(entry{warnings: listing.Warnings}, lossOf(listing.Warnings))
		}
	}
}

// lossOf makes one error of the warnings that name a loss, or returns nil.
func lossOf(warnings []oxmsg.Warning) error {
	const mostNamed = 20
	var losses []string
	for _, w := range warnings {
		if w.Kind == oxmsg.Lost {
			losses = append(losses, w.String())
		}
	}
	if len(losses) == 0 {
		return nil
	}
	if more := len(losses) - mostNamed; more > 0 {
		losses = append(losses[:mostNamed], fmt.Sprintf("and %d more", more))
	}
	return fmt.Errorf("%w: %s", ErrPartial, strings.Join(losses, "; "))
}

func (dataFile) head(context.Context, Step) ([]byte, error) { return nil, nil }

func (d dataFile) open(ctx context.Context, step Step) (*File, error) {
	if step.Index < 0 || step.Index > math.MaxUint32 {
		return nil, ErrChanged
	}
	id := pst.NodeID(step.Index)
	m, err := d.store.MessageContext(ctx, id)
	if err != nil {
		return nil, err
	}
	node := &storedMessage{held: m, read: func() (*msg.Message, error) { return d.store.Message(id) }}
	return &File{message: node, limits: m.Options().Limits}, nil
}

func (dataFile) Close() error { return nil }

// A storedMessage is an item that is stored as a message. It is read once for
// opening it, for its bytes and for the first caller who takes it.
type storedMessage struct {
	read func() (*msg.Message, error)
	held *msg.Message
}

func (s *storedMessage) borrow() (m *msg.Message, err error) {
	if s.held == nil {
		s.held, err = s.read()
	}
	return s.held, err
}

// take leaves it to the caller to close the message.
func (s *storedMessage) take() (*msg.Message, error) {
	m, err := s.borrow()
	s.held = nil
	return m, err
}

func (s *storedMessage) close() error {
	if s == nil || s.held == nil {
		return nil
	}
	m := s.held
	s.held = nil
	return m.Close()
}
