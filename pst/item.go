package pst

import (
	"cmp"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/ltp"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// An itemReader reads one item and the messages that are embedded in it
// (MS-PST 2.4.5 and 2.4.6).
type itemReader struct {
	store *Store
	file  *ndb.File
	tally tally
	// enclosing are the messages that are being read, outermost first.
	enclosing []ndb.Node
	// objects are the compound files of OLE objects.
	objects       []io.Closer
	spare         []wire.Memory // for keep
	warnedOfNames bool

	// Warnings are kept until there is a result to give them to.
	warnings []oxmsg.Warning
	result   *msg.Message
}

// A place is what a warning is about.
type place struct {
	path string
	tag  prop.Tag
}

// warningCost is the work of one warning.
const warningCost = 512

func (it *itemReader) warn(kind oxmsg.WarningKind, at place, format string, args ...any) {
	w := oxmsg.Warning{Kind: kind, Path: at.path, Tag: uint32(at.tag), Text: fmt.Sprintf(format, args...)}
	if it.result != nil {
		it.result.Warn(w)
		return
	}
	it.tally.work += warningCost + int64(len(at.path)) // checked with the next piece of work
	it.warnings = append(it.warnings, w)
}

// reader returns a reader whose faults become warnings about a place.
func (it *itemReader) reader(at place) ndb.Reader {
	report := func(fault error) { it.warn(oxmsg.Lost, at, "%s", cause(fault)) }
	return ndb.Reader{File: it.file, Meter: &it.tally, Report: report}
}

// warnIfDamage turns damage into a warning that something is lost, and returns any
// other error.
func (it *itemReader) warnIfDamage(err error, at place, what string) error {
	if !ndb.IsDamage(err) {
		return err
	}
	it.warn(oxmsg.Lost, at, "%s is lost: %s", what, cause(err))
	return nil
}

func (it *itemReader) assemble(parts *msg.Parts, opts msg.Options) (*msg.Message, error) {
	// Choosing the code page reads text, which may bring more warnings.
	m, err := msg.Assemble(parts, &opts)
	if err != nil {
		return nil, err
	}
	for _, w := range it.warnings {
		m.Warn(w)
	}
	it.result, it.warnings = m, nil
	return m, m.Err()
}

// message reads a message. The limits count the depth.
func (it *itemReader) message(node ndb.Node, at string, limits oxmsg.Limits) (*msg.Parts, error) {
	if slices.ContainsFunc(it.enclosing, func(outer ndb.Node) bool { return outer.Subnodes == node.Subnodes }) {
		return nil, ndb.Corruptf("the message contains itself")
	}
	it.enclosing = append(it.enclosing, node)
	defer func() { it.enclosing = it.enclosing[:len(it.enclosing)-1] }()

	props, subnodes, err := it.messageProperties(node, at)
	if err != nil {
		return nil, err
	}
	parts := &msg.Parts{Props: props}
	if parts.Recipients, err = it.recipients(subnodes, at); err != nil {
		return nil, err
	}
	parts.Attachments, err = it.attachments(subnodes, at, limits)
	return parts, err
}

func (it *itemReader) messageProperties(node ndb.Node, at string) ([]prop.Property, ndb.Subnodes, error) {
	list, err := ltp.ReadProperties(it.reader(place{path: at}), node)
	if err != nil {
		return nil, nil, err
	}
	props, err := it.properties(list.Heap, list.Cells, at)
	if err != nil {
		return nil, nil, err
	}
	props, err = settleSubject(props, &it.tally)
	return props, list.Subnodes, err
}

// table reads a table of a message, with its rows in the order that they are
// shown in. It returns nil if there is none, or if it is lost.
func (it *itemReader) table(subnodes ndb.Subnodes, id ndb.NodeID, at, what string) (*ltp.Table, error) {
	node, ok := subnodes.Find(id)
	if !ok || node.Data == 0 {
		return nil, nil
	}
	t, err := ltp.ReadTable(it.reader(place{path: at}), node)
	if err != nil {
		return nil, it.warnIfDamage(err, place{path: at}, what)
	}
	slices.SortStableFunc(t.Rows, func(a, b ltp.Row) int { return cmp.Compare(a.Place, b.Place) })
	return t, nil
}

func (it *itemReader) recipients(subnodes ndb.Subnodes, at string) ([][]prop.Property, error) {
	t, err := it.table(subnodes, ndb.RecipientTable, at, "the table of recipients")
	if t == nil {
		return nil, err
	}
	recipients := make([][]prop.Property, 0, len(t.Rows))
	var cells []ltp.Cell
	for i, row := range t.Rows {
		own := path.Join(at, "recipient "+strconv.Itoa(i+1))
		var props []prop.Property
		if cells, err = t.Cells(cells[:0], row); err == nil {
			props, err = it.properties(t.Heap, cells, own)
		}
		if err == nil {
			recipients = append(recipients, props)
		} else if err := it.warnIfDamage(err, place{path: own}, "the recipient"); err != nil {
			return nil, err
		}
	}
	return recipients, nil
}

// attachments reads those that the table lists, and then any that it does not.
func (it *itemReader) attachments(all ndb.Subnodes, at string, limits oxmsg.Limits) ([]msg.AttachmentParts, error) {
	t, err := it.table(all, ndb.AttachmentTable, at, "the table of attachments")
	if err != nil {
		return nil, err
	}
	var rows []ltp.Row
	if t != nil {
		rows = t.Rows
	}
	listed := len(rows)
	for _, node := range all {
		if node.ID.Type() == ndb.TypeAttachment {
			rows = append(rows, ltp.Row{ID: node.ID})
		}
	}
	var attachments []msg.AttachmentParts
	seen := make(map[ndb.NodeID]bool)
	for i, row := range rows {
		if seen[row.ID] {
			continue
		}
		seen[row.ID] = true
		own := place{path: path.Join(at, "attachment "+strconv.Itoa(len(seen)))}
		a, err := it.attachment(all, row.ID, own.path, limits)
		switch {
		case err != nil && i < listed:
			err = it.warnIfDamage(err, own, describeAttachment(t, row))
		case err != nil:
			err = it.warnIfDamage(err, own, "the attachment")
		default:
			attachments = append(attachments, a)
			if i >= listed && t != nil {
				it.warn(oxmsg.Malformed, own, "the table of attachments does not list this one")
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return attachments, nil
}

// describeAttachment names an attachment of which only the row is left.
func describeAttachment(t *ltp.Table, row ltp.Row) string {
	const longFilename, filename = 0x3707, 0x3704
	for _, number := range [...]uint16{longFilename, filename} {
		if name, err := textOfRow(t, row, number); err == nil && name.len() > 0 {
			return fmt.Sprintf("the attachment %q", name.decode(codepage.Guess(name.data)))
		}
	}
	return "the attachment"
}

// attachData is the number of both PidTagAttachDataBinary and PidTagAttachDataObject.
const attachData = 0x3701

func (it *itemReader) attachment(
	subnodes ndb.Subnodes, id ndb.NodeID, at string, limits oxmsg.Limits,
) (parts msg.AttachmentParts, err error) {
	node, ok := subnodes.Find(id)
	if !ok {
		return parts, ndb.Corruptf("subnode %#x is missing", id)
	}
	list, err := ltp.ReadProperties(it.reader(place{path: at}), node)
	if err != nil {
		return parts, err
	}
	embedded, isMessage := embeddedMessage(list)
	if isMessage {
		list.Cells = slices.DeleteFunc(list.Cells, func(c ltp.Cell) bool { return c.Number == attachData })
	}
	if parts.Props, err = it.properties(list.Heap, list.Cells, at); err != nil || !isMessage {
		return parts, err
	}
	if limits, err = limits.Enter(); err != nil {
		return parts, err
	}
	parts.Message, err = it.message(embedded, at, limits)
	return parts, it.warnIfDamage(err, place{path: at}, "the embedded message")
}

// embeddedMessage returns the node of an attachment's message, if it has one.
// Whatever keeps it from finding one is met again when the properties are read.
func embeddedMessage(list ltp.Properties) (ndb.Node, bool) {
	const attachMethod = 0x3705
	cell, _ := list.Find(attachData)
	if prop.Type(cell.Type) != prop.TypeObject {
		return ndb.Node{}, false
	}
	node, err := list.Object(cell)
	if err != nil {
		return ndb.Node{}, false
	}
	if method, _ := bytesOf(list, attachMethod); len(method) == 4 && le.Uint32(method) != 0 {
		return node, msg.Method(le.Uint32(method)) == msg.MethodMessage
	}
	return node, node.ID.Type() == ndb.TypeMessage
}
