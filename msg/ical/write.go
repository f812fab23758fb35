package ical

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// WriteOptions adjust how a calendar is written.
type WriteOptions struct {
	// Attachments embeds the item's files and its formatted body, for a calendar
	// that stands alone. Those of a changed occurrence are always embedded, since
	// converted mail has no other place for them.
	Attachments bool
}

// Supports reports whether [Write] takes the message: whether it is an
// appointment or a task, or a message about a meeting or a task.
func Supports(m *msg.Message) bool { return item.IsAppointment(m) || item.IsTask(m) }

// The methods of RFC 5546 that Outlook has classes for.
const (
	methodPublish = "PUBLISH"
	methodRequest = "REQUEST"
	methodReply   = "REPLY"
	methodCounter = "COUNTER"
	methodCancel  = "CANCEL"
)

// Method returns the METHOD that [Write] gives the message's calendar, which
// MIME repeats in a parameter: "PUBLISH", "REQUEST", "REPLY", "COUNTER" or
// "CANCEL". It is "" for a message that is not supported.
func Method(m *msg.Message) string {
	const meeting, task = "IPM.Schedule.Meeting.", "IPM.TaskRequest"
	switch {
	case !Supports(m):
		return ""
	case m.IsClass(meeting + "Resp.Pos"), m.IsClass(meeting + "Resp.Tent"), m.IsClass(meeting + "Resp.Neg"):
		if prop.AppointmentCounterProposal.Or(m, false) &&
			mapi.IsTime(prop.AppointmentProposedStartWhole.Or(m, time.Time{})) {
			return methodCounter
		}
		return methodReply
	case m.IsClass(task + ".Accept"), m.IsClass(task + ".Decline"), m.IsClass(task + ".Update"):
		return methodReply
	case m.IsClass(meeting + "Request"), m.IsClass(task):
		return methodRequest
	case m.IsClass(meeting + "Canceled"):
		return methodCancel
	}
	return methodPublish
}

// A writer writes the calendar of one message.
type writer struct {
	*contentline.Writer
	m      *msg.Message
	method string
	embed  bool
	// zoneIDs has the zones that the calendar defines.
	zoneIDs map[*item.TimeZone]string
	// from, sender and sent are those of m, which each component needs.
	from, sender msg.Address
	sent         time.Time
	out          *meteredWriter
}

// lineCost is the work for each byte of generated text. Callers collect it in a
// buffer that grows, and then copy it.
const lineCost = 5

// A meteredWriter pays for text before it passes it on.
type meteredWriter struct {
	io.Writer
	limits oxmsg.Limits
	// free is set while a file is copied, which is as large in the input.
	free bool
}

func (w *meteredWriter) Write(p []byte) (int, error) {
	cost := lineCost * int64(len(p))
	if w.free {
		cost = 0
	}
	if err := w.limits.Spend(oxmsg.LimitWork, cost); err != nil {
		return 0, err
	}
	return w.Writer.Write(p)
}

// Write writes the message as a calendar in UTF-8, with a VEVENT for an
// appointment and for each of its changed occurrences, or a VTODO for a task.
// What cannot be expressed is a warning on the message. For a message that is
// not supported, the error wraps [oxmsg.ErrFormat].
func Write(w io.Writer, m *msg.Message, opts *WriteOptions) error {
	metered := &meteredWriter{Writer: w, limits: m.Options().Limits.ForTask("write calendar")}
	out := &writer{
		Writer: contentline.NewWriter(metered), out: metered, m: m, method: Method(m),
		embed: opts != nil && opts.Attachments, from: m.From(), sender: m.Sender(), sent: m.Date(),
	}
	var err error
	switch {
	case item.IsAppointment(m):
		err = out.appointment()
	case item.IsTask(m):
		err = out.task()
	default:
		err = fmt.Errorf("%w: the class %q is not that of an appointment or a task", oxmsg.ErrFormat, m.Class())
	}
	if err != nil {
		return err
	}
	out.End("VCALENDAR")
	return cmp.Or(out.Flush(), m.Err())
}

func (w *writer) beginCalendar(r *item.Recurrence) {
	w.Begin("VCALENDAR")
	w.Raw("PRODID", "-//oxmsg//oxmsg//EN")
	w.Raw("VERSION", "2.0")
	w.Raw("METHOD", w.method)
	if r != nil {
		w.Raw("X-MICROSOFT-CALSCALE", strings.ToUpper(strings.ReplaceAll(r.Calendar, "_", "")))
	}
}

func (w *writer) utc(name string, t time.Time) {
	if mapi.IsTime(t) {
		w.Raw(name, t.UTC().Format(utcLayout))
	}
}

func (w *writer) date(name string, t time.Time) {
	if !t.IsZero() {
		w.Raw(name, t.Format(dateLayout), contentline.P("VALUE", "DATE"))
	}
}

func (w *writer) number(name string, n int) {
	if n != 0 {
		w.Raw(name, strconv.Itoa(n))
	}
}

// identity writes the two properties that every component must have, making up
// stable ones where the item has none.
func (w *writer) identity(uid string, stamp, start time.Time) {
	if uid == "" {
		sum := sha256.Sum256(fmt.Appendf(nil, "%x %q %d", prop.SearchKey.Or(w.m, nil), w.m.Subject(), start.Unix()))
		uid = fmt.Sprintf("%X", sum[:16])
	}
	w.Text("UID", uid)
	created, changed := prop.CreationTime.Or(w.m, time.Time{}), prop.LastModificationTime.Or(w.m, time.Time{})
	for _, t := range [...]time.Time{stamp, w.sent, changed, created, start, time.Unix(0, 0)} {
		if mapi.IsTime(t) {
			w.utc("DTSTAMP", t)
			break
		}
	}
	w.utc("CREATED", created)
	w.utc("LAST-MODIFIED", changed)
}

// marks writes the privacy, importance and categories of own, or where it has
// none those of the whole item, and its contacts.
func (w *writer) marks(own *msg.Message) {
	sensitivity := cmp.Or(prop.Sensitivity.Or(own, 0), prop.Sensitivity.Or(w.m, 0))
	if sensitivity == 0 && prop.Private.Or(w.m, false) {
		sensitivity = sensitivityNames.value("PRIVATE")
	}
	w.Raw("CLASS", sensitivityNames.name(sensitivity))
	if importance := prop.Importance.Or(own, prop.Importance.Or(w.m, 1)); importance >= 0 && importance <= 2 {
		w.number("PRIORITY", 9-4*int(importance))
	}
	w.List("CATEGORIES", prop.Keywords.Or(own, w.m.Categories()))
	for _, name := range prop.Contacts.Or(own, nil) {
		w.Text("CONTACT", name)
	}
}

func (w *writer) person(name string, a msg.Address, params ...contentline.Param) {
	if a.IsZero() {
		return
	}
	if a.Email == "" {
		a.Name = cmp.Or(a.Name, a.Native)
	}
	if w.sender != w.from && a.Email != "" && w.sender.Email != "" &&
		strings.EqualFold(a.Email, w.from.Email) && !strings.EqualFold(a.Email, w.sender.Email) {
		params = append(params, contentline.P("SENT-BY", mailto(w.sender)))
	}
	w.Raw(name, mailto(a), append([]contentline.Param{contentline.P("CN", a.Name)}, params...)...)
}

func samePerson(a, b msg.Address) bool { return personKey(a) == personKey(b) }

func personKey(a msg.Address) string { return strings.ToLower(cmp.Or(a.Email, a.Name, a.Native)) }

func (w *writer) alarm(trigger string, params ...contentline.Param) {
	w.Begin("VALARM")
	w.Raw("ACTION", "DISPLAY")
	w.Text("DESCRIPTION", "Reminder")
	w.Raw("TRIGGER", trigger, params...)
	w.End("VALARM")
}

// contentOf returns the body of a message, and its files if they are wanted.
func contentOf(m *msg.Message, whole bool) (c *msg.Content, err error) {
	if whole {
		return m.Content()
	}
	c = &msg.Content{}
	c.Text, err = m.Text()
	return c, err
}

func (w *writer) content(c *msg.Content) error {
	text := strings.TrimRight(c.Text, " \t\r\n")
	if w.method == methodReply || w.method == methodCounter {
		w.Text("COMMENT", text)
	} else {
		w.Text("DESCRIPTION", text)
	}
	w.Text("X-ALT-DESC", c.HTML, contentline.P("FMTTYPE", "text/html"))
	for _, f := range c.Inline {
		if err := w.file(f, f.ContentID); err != nil {
			return err
		}
	}
	for _, f := range c.Files {
		if err := w.file(f, ""); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) file(f msg.File, contentID string) error {
	switch {
	case f.Link != "":
		w.Raw("ATTACH", f.Link, contentline.P("X-FILENAME", f.Name))
		return nil
	case f.Message != nil:
		var saved spool.Spool
		defer saved.Close()
		if err := f.Message.Write(context.Background(), &saved); err != nil {
			return err
		}
		f.Data, f.MediaType = saved.Cut(), "application/vnd.ms-outlook"
		f.Name = strings.TrimSuffix(f.Name, ".msg") + ".msg"
	}
	w.out.free = true
	defer func() { w.out.free = false }()
	w.Binary("ATTACH", io.NewSectionReader(f.Data, 0, f.Data.Size()),
		contentline.P("ENCODING", "BASE64"), contentline.P("VALUE", "BINARY"), contentline.P("FMTTYPE", f.MediaType),
		contentline.P("X-FILENAME", f.Name), contentline.P(paramContentID, contentID))
	return nil
}
