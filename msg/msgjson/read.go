package msgjson

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// Options adjust how a document is read.
type Options struct {
	// Limits bound the work that the document can cause.
	Limits oxmsg.Limits
	// Open opens the file that an attachment names in its "path". If it is nil,
	// paths are refused, so that a stranger's document cannot attach your files.
	Open func(path string) (fs.File, error)
}

// Read makes a message from its JSON form, which it holds in memory. The error
// for a wrong document names the field, and wraps [oxmsg.ErrInvalid]. Close the
// message when you are done with it.
func Read(ctx context.Context, r io.Reader, opts *Options) (*msg.Message, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	data = []byte(mime.DecodeFile(data, "", 0))
	dec := decoder{ctx: ctx}
	if opts != nil {
		dec.Options = *opts
	}
	dec.Limits = dec.Limits.ForInput(int64(len(data)))
	if err := dec.Limits.Spend(oxmsg.LimitWork, costOfDecoding(data)); err != nil {
		return nil, err
	}
	var stated struct{ Version int }
	if json.Unmarshal(data, &stated) == nil && (stated.Version < 0 || stated.Version > Version) {
		return nil, fmt.Errorf("%w: the document has version %d, and this release reads up to %d",
			oxmsg.ErrUnsupported, stated.Version, Version)
	}
	var d *document
	if err := decodeStrictly(data, &d); err != nil {
		return nil, fmt.Errorf("%w: %s", oxmsg.ErrInvalid, explain(err, data))
	} else if d == nil {
		return nil, fmt.Errorf("%w: the document is null", oxmsg.ErrInvalid)
	}
	m := d.start(dec.Limits)
	if err := dec.message(m, d); err != nil {
		_ = m.Close()
		return nil, err
	}
	return m, nil
}

// explain puts an error of package json in the document's terms.
func explain(err error, data []byte) string {
	if e, ok := errors.AsType[*json.SyntaxError](err); ok && data != nil {
		return fmt.Sprintf("line %d: %v", 1+bytes.Count(data[:min(e.Offset, int64(len(data)))], []byte("\n")), e)
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if e.Field == "" {
			return "it must be a JSON object, not a value of type " + e.Value
		}
		return fmt.Sprintf("field %q cannot take a value of type %s", e.Field, e.Value)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return "the JSON text ends too soon"
	}
	return strings.TrimPrefix(err.Error(), "json: ")
}

// A fieldError says where in the document a fault is.
type fieldError struct {
	path string
	err  error
}

func (e *fieldError) Error() string {
	return fmt.Sprintf("field %q: %s", e.path, strings.TrimPrefix(explain(e.err, nil), "invalid: "))
}

func (e *fieldError) Unwrap() []error { return []error{oxmsg.ErrInvalid, e.err} }

// in makes an error name a field, or one more level above it.
func in(field string, err error) error {
	if inner, ok := errors.AsType[*fieldError](err); ok {
		if !strings.HasPrefix(inner.path, "[") {
			field += "."
		}
		return &fieldError{field + inner.path, inner.err}
	}
	if err == nil || errors.Is(err, oxmsg.ErrLimit) || errors.Is(err, context.Canceled) ||
		errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return &fieldError{field, err}
}

func at(field string, index int, err error) error {
	return in(fmt.Sprintf("%s[%d]", field, index), err)
}

type decoder struct {
	Options
	ctx context.Context
}

func (dec decoder) spend(n int) error {
	return dec.Limits.WithContext(dec.ctx).Spend(oxmsg.LimitWork, int64(n))
}

// isFull tells a document that Write made from one that sets a few properties
// of a new message.
func (d *document) isFull() bool { return d.Digests != nil && len(d.Properties) > 0 }

func (d *document) start(limits oxmsg.Limits) *msg.Message {
	m := msg.New()
	if d.isFull() {
		m = msg.Blank(nil)
	}
	m.SetOptions(msg.Options{Limits: limits})
	return m
}

// message applies the properties first, and then each field that says something
// else than they do.
func (dec decoder) message(m *msg.Message, d *document) error {
	if err := dec.spend(costOfMessage); err != nil {
		return err
	}
	if err := dec.properties(m, d.Properties); err != nil {
		return err
	}
	if err := dec.recipients(m, d); err != nil {
		return err
	}
	if d.isFull() && d.Digests.Recipients != d.recipientsDigest() {
		m.RemoveRecipients() // which renews the numbers and the display lists
	}
	if err := dec.attachments(m, d); err != nil {
		return err
	}
	for _, step := range []func(*msg.Message) error{d.applyEnvelope, d.applyOriginators, d.applyBody} {
		if err := step(m); err != nil {
			return err
		}
	}
	for _, b := range d.bindings() {
		if len(*b.field) > 0 && string(*b.field) != "null" {
			if err := b.apply(m); err != nil {
				return in(b.name, err)
			}
		}
	}
	if !d.isFull() && d.Subject != nil && *d.Subject != "" && m.Subject() == "" {
		m.SetSubject(*d.Subject) // an item without a subject of its own has cleared it
	}
	return nil
}

func (dec decoder) properties(h prop.Holder, list []property) error {
	for i, p := range list {
		info, err := p.identify()
		out := prop.Property{ID: info.ID, Flags: prop.FlagsDefault}
		switch {
		case err != nil:
		case info.Type == prop.TypeObject:
			storage, failed := dec.storage(p.Data)
			out.Value, err = prop.Object(storage), failed
		default:
			out.Value, err = p.parseValue(info.Type)
		}
		if err != nil {
			return at("properties", i, err)
		}
		if p.Flags != nil {
			out.Flags = *p.Flags
		}
		h.Props().Put(out)
	}
	return nil
}

func (d *document) applyEnvelope(m *msg.Message) error {
	if d.Class != "" && d.Class != m.Class() {
		m.SetClass(d.Class)
	}
	if d.Subject != nil && *d.Subject != m.Subject() {
		m.SetSubject(*d.Subject)
	}
	if d.MessageID != nil && *d.MessageID != m.MessageID() {
		m.SetMessageID(*d.MessageID)
	}
	if d.Categories != nil && !slices.Equal(*d.Categories, m.Categories()) {
		prop.Keywords.Put(m, *d.Categories)
	}
	if d.Date != "" {
		date, err := parseTime(d.Date, nil)
		if err != nil {
			return in("date", err)
		}
		if date.Unix() != m.Date().Unix() {
			m.SetDate(date)
		}
	}
	if d.State != "" {
		var state msg.State
		if err := state.UnmarshalText([]byte(d.State)); err != nil {
			return in("state", err)
		}
		if state != m.State() {
			m.SetState(state)
		}
	}
	m.SetTemplate(d.Template)
	return nil
}

// applyBody lets the form of the body that was edited replace the others.
func (d *document) applyBody(m *msg.Message) error {
	newText := d.Text != nil && (!d.isFull() || d.Digests.Text != digest(*d.Text))
	newHTML := d.HTML != nil && (!d.isFull() || d.Digests.HTML != digest(*d.HTML))
	if !newText && !newHTML && d.RTF == "" {
		return nil
	}
	if kind := smime.Detect(m); kind != smime.None && kind != smime.RightsManaged {
		return fmt.Errorf(`%w: the message is %v, and its "text", "html" or "rtf" cannot change without losing that; `+
			"remove the protection first", oxmsg.ErrInvalid, kind)
	}
	switch {
	case d.RTF != "":
		return in("rtf", m.SetRTF([]byte(d.RTF)))
	case newText && newHTML:
		m.SetBody(*d.Text, *d.HTML)
	case newText:
		m.SetText(*d.Text)
	case newHTML:
		m.SetHTML(*d.HTML)
	}
	return nil
}
