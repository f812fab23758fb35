package ical

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// Options adjust how a calendar is read.
type Options struct {
	// Limits bound the work that the input can cause.
	Limits oxmsg.Limits
	// Strict makes the first warning an error.
	Strict bool
	// CodePage, if it is not 0, is the Windows code page of text that is not
	// UTF-8. Otherwise the text suggests one.
	CodePage int
}

// originalName is the name of a calendar that is attached to its item.
const originalName = "original.ics"

// Read returns an item for each UID in data, in order: an appointment, a message
// about a meeting, or a task. Where the calendar says more than Outlook can
// hold, the message has a warning and its part of the calendar as an
// attachment. A component that is no such item, as a VJOURNAL, gives a plain
// message with that attachment.
//
// If data is not a calendar, or one without entries, the error wraps
// [oxmsg.ErrFormat].
func Read(data []byte, opts *Options) ([]*msg.Message, error) {
	entries, err := parse(data, cmp.Or(opts, &Options{}))
	if err != nil {
		return nil, err
	}
	messages := make([]*msg.Message, len(entries))
	for i, e := range entries {
		m := msg.New()
		converted, err := e.apply(m)
		if err != nil {
			return nil, err
		}
		if !converted {
			m.SetSubject(e.main.Get("SUMMARY").Text())
			m.SetText(e.main.Get("DESCRIPTION").Text())
		}
		e.date(m)
		if m.State() == msg.Draft {
			m.SetState(msg.Received)
		}
		if !e.complete() {
			original := data
			if len(entries) > 1 && len(e.faults) == 0 {
				original = e.excerpt()
			}
			if err := e.spend(len(original)); err != nil {
				return nil, err
			}
			m.AttachBytes(originalName, bytes.Clone(original)).SetMediaType("text/calendar")
		}
		messages[i] = m
	}
	return messages, nil
}

// Apply turns the mail that carried a calendar into the item that the calendar
// describes. The message keeps its subject, author, recipients, body and files,
// and gets from the calendar those that it lacks.
//
// It reports whether the message now holds all that data says. If not, it adds
// a warning, and the caller should keep data as an attachment. A calendar with
// several items, or none that Outlook has, leaves the message as it is
// otherwise. The errors are those of [Read].
func Apply(m *msg.Message, data []byte, opts *Options) (complete bool, err error) {
	opts = cmp.Or(opts, &Options{Limits: m.Options().Limits.ForTask("apply calendar")})
	entries, err := parse(data, opts)
	if err != nil {
		return false, err
	}
	e := entries[0]
	if len(entries) > 1 {
		e.cannotMap("several items")
		return false, e.report(m)
	}
	if _, err := e.apply(m); err != nil {
		return false, err
	}
	return e.complete(), nil
}

// An input is what all the entries of one call share.
type input struct {
	limits oxmsg.Limits
	strict bool
	work   *meter.Meter
}

// spend pays for what is about to be built.
func (in *input) spend(n int) error {
	in.work.Spend(n)
	return in.work.Err()
}

// A calendar is one VCALENDAR.
type calendar struct {
	*input
	*zones
	method string
	// header are the properties that an excerpt needs.
	header []contentline.Property
	// microsoft is set for the calendars of Outlook and Exchange, and legacy for
	// those of Outlook before 2007.
	microsoft, legacy bool
}

// An entry is the components that share a UID.
type entry struct {
	*calendar
	uid string
	// all are the components, main is the series or else the first of them, and
	// overrides are the others.
	all       []*contentline.Component
	main      *contentline.Component
	overrides []*contentline.Component

	unmapped []string
	faults   []oxmsg.Warning
	// mainText and mainRule are what each override is compared with.
	mainText, mainRule string
	// attached counts the attachments made so far.
	attached int
}

// parse returns at least one entry.
func parse(data []byte, opts *Options) ([]*entry, error) {
	in := &input{limits: opts.Limits.ForInput(int64(len(data))), strict: opts.Strict}
	in.work = meter.New(in.limits, oxmsg.LimitWork)
	var faults []oxmsg.Warning
	warn := func(w oxmsg.Warning) {
		w.Kind = oxmsg.Malformed // nothing is lost, as the original is kept
		faults = append(faults, w)
	}
	roots, err := contentline.Parse(data, &contentline.Options{Limits: in.limits, CodePage: opts.CodePage, Warn: warn})
	if err != nil && !errors.Is(err, oxmsg.ErrFormat) {
		return nil, err
	}
	var entries []*entry
	loose, found := &contentline.Component{}, false
	for _, root := range roots {
		if root.Name == "VCALENDAR" {
			entries = append(entries, in.entries(root)...)
		} else {
			loose.Children = append(loose.Children, root)
		}
		found = found || slices.Contains([]string{"VCALENDAR", "VEVENT", "VTODO"}, root.Name)
	}
	entries = append(entries, in.entries(loose)...)
	switch {
	case !found:
		return nil, fmt.Errorf("%w: not a calendar: it is %s", oxmsg.ErrFormat, filetype.Describe(data))
	case len(entries) == 0:
		return nil, fmt.Errorf("%w: the calendar has no entries", oxmsg.ErrFormat)
	}
	// A message has some dozens of properties, however short its component is.
	const leastEntries = 20
	var components int64
	for _, e := range entries {
		components += int64(len(e.all))
	}
	entries[0].faults = faults
	return entries, in.limits.Check(oxmsg.LimitEntries, leastEntries*components)
}

func (in *input) entries(root *contentline.Component) []*entry {
	cal := &calendar{
		input: in, zones: newZones(root, in.work), method: cmp.Or(clipped(keyword(root.Get("METHOD"))), methodPublish),
	}
	product := keyword(root.Get("PRODID"))
	cal.microsoft = strings.Contains(product, "MICROSOFT")
	if version, ok := strings.CutPrefix(product, "-//MICROSOFT CORPORATION//OUTLOOK "); ok {
		major, _, _ := strings.Cut(version, ".")
		cal.legacy = number(major) >= 1 && number(major) <= 11
	}
	for _, name := range [...]string{"PRODID", "VERSION", "CALSCALE", "METHOD", "X-WR-TIMEZONE"} {
		if p := root.Get(name); p.Name != "" {
			cal.header = append(cal.header, p)
		}
	}
	var entries []*entry
	byUID := map[[2]string]*entry{}
	for _, c := range root.Children {
		if c.Name == "VTIMEZONE" {
			continue
		}
		mendZoneIDs(c)
		uid := strings.TrimSpace(c.Get("UID").Text())
		e := byUID[[2]string{c.Name, uid}]
		if e == nil || uid == "" {
			e = &entry{calendar: cal, uid: uid}
			entries, byUID[[2]string{c.Name, uid}] = append(entries, e), e
		}
		e.all = append(e.all, c)
	}
	for _, e := range entries {
		i := max(slices.IndexFunc(e.all, func(c *contentline.Component) bool { return !c.Has("RECURRENCE-ID") }), 0)
		e.main, e.overrides = e.all[i], slices.Delete(slices.Clone(e.all), i, i+1)
	}
	return entries
}

// apply makes m the entry's item, and reports whether there is such an item.
func (e *entry) apply(m *msg.Message) (converted bool, err error) {
	if err := e.spend(mapi.MessageCost); err != nil {
		return false, err
	}
	// Its file is that large too.
	if err := e.limits.Spend(oxmsg.LimitExpansion, mapi.MessageCost); err != nil {
		return false, err
	}
	switch e.main.Name {
	case "VEVENT":
		err = e.applyEvent(m)
	case "VTODO":
		err = e.applyTask(m)
	default:
		e.cannotMap(e.main.Name)
		return false, e.report(m)
	}
	// The views refuse a value before they change anything.
	converted = err == nil
	if errors.Is(err, oxmsg.ErrInvalid) {
		e.unmapped, err = []string{e.main.Name + " (" + err.Error() + ")"}, nil
	}
	return converted, cmp.Or(err, e.work.Err(), e.report(m))
}

// cannotMap notes something that the message does not hold.
func (e *entry) cannotMap(what string) {
	const most = 12
	if len(e.unmapped) < most && !slices.Contains(e.unmapped, what) {
		e.unmapped = append(e.unmapped, what)
	}
}

func (e *entry) complete() bool { return len(e.unmapped) == 0 && len(e.faults) == 0 }

func (e *entry) report(m *msg.Message) error {
	warnings := slices.Clone(e.faults)
	if len(e.unmapped) > 0 {
		text := "the calendar is kept as an attachment for what Outlook cannot hold: " + strings.Join(e.unmapped, ", ")
		warnings = append(warnings, oxmsg.Warning{Kind: oxmsg.Unsupported, Text: text})
	}
	for _, w := range warnings {
		m.Warn(w)
		if e.strict {
			return w.Err()
		}
	}
	return m.Err()
}

// date gives a new message the dates of the entry.
func (e *entry) date(m *msg.Message) {
	stamp, created, changed := stampOf(e.main, "DTSTAMP"), stampOf(e.main, "CREATED"), stampOf(e.main, "LAST-MODIFIED")
	sent := cmp.Or(stamp, changed, created)
	if sent.IsZero() {
		return
	}
	m.SetDate(sent)
	prop.CreationTime.Put(m, cmp.Or(created, sent))
	prop.LastModificationTime.Put(m, cmp.Or(changed, sent))
}

// excerpt returns a calendar of only this entry.
func (e *entry) excerpt() []byte {
	var children, used []*contentline.Component
	seen := map[*contentline.Component]bool{}
	for _, c := range e.all {
		for _, p := range c.Properties {
			used = append(used, e.defined[zoneKey(p.Param("TZID"))])
		}
	}
	for _, c := range slices.Concat(used, e.all) {
		if c != nil && !seen[c] {
			children, seen[c] = append(children, c), true
		}
	}
	var b bytes.Buffer
	w := contentline.NewWriter(&b)
	w.Component(&contentline.Component{Name: "VCALENDAR", Properties: e.header, Children: children})
	_ = w.Flush() // a buffer does not fail
	return b.Bytes()
}
