package pst

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// Message opens an item by its number, with its recipients, attachments and
// embedded messages. It needs no listing. Large values are read, and their CRCs
// checked, when they are used, so ask for [msg.Message.Warnings] after that.
//
// If the store has no such item, or has lost it, the error wraps
// [oxmsg.ErrCorrupt]. Close the message when you are done with it: that is when
// the store's budget pays for the work that the message has caused.
func (s *Store) Message(id NodeID) (*msg.Message, error) {
	return s.MessageContext(context.Background(), id)
}

// MessageContext is like [Store.Message], but gives up when ctx ends. That matters in a
// damaged store, where finding an item may take a scan of the whole file. The message
// does not depend on ctx.
func (s *Store) MessageContext(ctx context.Context, id NodeID) (*msg.Message, error) {
	var opened atomic.Bool
	defer opened.Store(true)
	file := s.file.StoppedBy(func() error {
		if opened.Load() {
			return nil
		}
		return ctx.Err()
	})
	m, err := s.message(file, id)
	if err != nil {
		return nil, fmt.Errorf("item %d: %w", id, err)
	}
	return m, nil
}

func (s *Store) message(file *ndb.File, id NodeID) (*msg.Message, error) {
	item, node, err := s.startItem(file, id)
	if err != nil {
		return nil, err
	}
	parts, err := item.message(node, "", s.opts.Limits)
	// Work that has come to nothing is paid for too.
	if err = cmp.Or(err, s.budget.pay(id, forStructure, item.tally.work)); err != nil {
		return nil, err
	}
	if err := s.budget.payForOpening(id, &item.tally); err != nil {
		return nil, err
	}
	opts := s.opts
	opts.Limits = s.budget.limitsOfItem(item.tally.content)
	cost := &deferredCost{s.budget, id, opts.Limits}
	m, err := item.assemble(parts, opts)
	if err != nil {
		return nil, cmp.Or(err, cost.Close())
	}
	for _, c := range append(item.objects, io.Closer(cost)) {
		m.Own(c)
	}
	return m, nil
}

// startItem finds an item's node.
func (s *Store) startItem(file *ndb.File, id NodeID) (*itemReader, ndb.Node, error) {
	if t := ndb.NodeID(id).Type(); t != ndb.TypeMessage && t != ndb.TypeAssociated {
		return nil, ndb.Node{}, fmt.Errorf("%w: that is not the number of a message", oxmsg.ErrInvalid)
	}
	if err := s.budget.admit(id); err != nil {
		return nil, ndb.Node{}, err
	}
	node, err := file.Node(ndb.NodeID(id))
	if err != nil {
		return nil, ndb.Node{}, err
	}
	item := &itemReader{store: s, file: file, tally: s.budget.newTally()}
	switch {
	case node.Unchecked:
		item.warn(oxmsg.Lost, place{}, "the item's entry in the index is on a page with a wrong CRC")
	case node.Scanned:
		item.warn(oxmsg.Malformed, place{}, "the item was found by a scan, and may be an earlier version")
	}
	return item, node, nil
}

// A Summary is what a list of items shows.
type Summary struct {
	// Class, Subject and Date are what the methods of [msg.Message] give.
	Class, Subject string
	Date           time.Time
	// Size is what the store states for the item with its attachments, in bytes.
	Size int64
}

// Summary reads only an item's own properties, and so is quicker than
// [Store.Message].
func (s *Store) Summary(id NodeID) (Summary, error) {
	m, err := s.ownProperties(id)
	if err != nil {
		return Summary{}, fmt.Errorf("item %d: %w", id, err)
	}
	summary := Summary{Class: m.Class(), Subject: m.Subject(), Date: m.Date()}
	// The size has 32 bits, and no sign.
	summary.Size = int64(uint32(prop.MessageSize.Or(m, 0)))
	return summary, m.Err()
}

// ownProperties returns an item without its recipients and attachments.
func (s *Store) ownProperties(id NodeID) (*msg.Message, error) {
	item, node, err := s.startItem(s.file, id)
	if err != nil {
		return nil, err
	}
	props, _, err := item.messageProperties(node, "")
	// A summary may read any of the values.
	if err = cmp.Or(err, s.budget.pay(id, forSummary, item.tally.work+item.tally.content)); err != nil {
		return nil, err
	}
	opts := s.opts
	opts.Limits = s.budget.limitsOfItem(item.tally.content)
	return item.assemble(&msg.Parts{Props: props}, opts)
}
