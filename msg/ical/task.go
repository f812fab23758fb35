package ical

import (
	"cmp"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
)

// replyNames has the PARTSTAT of each kind of reply to a task.
var replyNames = names[item.TaskKind]{
	{item.TaskAccepted, "ACCEPTED"}, {item.TaskDeclined, "DECLINED"}, {item.TaskUpdate, "IN-PROCESS"},
}

func (w *writer) task() error {
	t, err := item.ReadTask(w.m)
	if err != nil {
		return err
	}
	content, err := contentOf(t.Message, w.embed)
	if err != nil {
		return err
	}
	w.beginCalendar(t.Recurrence)
	w.Begin("VTODO")
	w.identity(t.UID, time.Time{}, t.Due)
	w.Text("SUMMARY", t.Subject)
	w.taskDates(t)
	w.Raw("STATUS", statusNames.name(t.Status))
	if t.Status == item.TaskWaiting || t.Status == item.TaskDeferred {
		w.Raw(propTaskStatus, strings.ToUpper(string(t.Status)))
	}
	w.number("PERCENT-COMPLETE", t.Percent)
	w.number(propEstimatedWork, t.EstimatedWork)
	w.number(propActualWork, t.ActualWork)
	w.Text(propOwner, t.Owner)
	w.Text(propAssigner, t.Assigner)
	w.taskPeople(t)
	w.marks(t.Message)
	if err := w.content(content); err != nil {
		return err
	}
	if !t.Reminder.IsZero() && w.method != methodReply {
		w.alarm(t.Reminder.Format(utcLayout), contentline.P("VALUE", "DATE-TIME"))
	}
	w.End("VTODO")
	return nil
}

func (w *writer) taskDates(t *item.Task) {
	if t.Recurrence != nil {
		t.Start = cmp.Or(t.Start, t.Due) // a rule needs a start
	}
	w.date("DTSTART", t.Start)
	w.date("DUE", t.Due)
	// It must be a time, and noon is on the same day almost everywhere.
	w.utc("COMPLETED", t.Completed.Add(day/2))
	r := t.Recurrence
	if r == nil {
		return
	}
	w.rule(r, r.Until.Format(dateLayout))
	if r.AfterCompletion {
		w.Raw(propAfterCompletion, "TRUE")
		w.m.Warn(oxmsg.Warning{
			Kind: oxmsg.Unsupported,
			Text: "the task repeats after each completion, which iCalendar gives as a fixed pattern",
		})
	}
}

func (w *writer) taskPeople(t *item.Task) {
	to := w.m.Addresses(msg.To)
	switch t.Kind {
	case "":
	case item.TaskRequest:
		w.person("ORGANIZER", w.m.From())
		for _, a := range to {
			w.attendee(item.Attendee{Address: a}, true)
		}
	default:
		if len(to) > 0 {
			w.person("ORGANIZER", to[0])
		}
		w.person("ATTENDEE", cmp.Or(w.m.From(), msg.Address{Name: cmp.Or(t.Owner, "Unknown")}),
			contentline.P("PARTSTAT", replyNames.name(t.Kind)))
	}
}

// taskProperties are those that only a VTODO maps.
const taskProperties = " DUE COMPLETED PERCENT-COMPLETE " + propTaskStatus + " " + propAfterCompletion + " " +
	propOwner + " " + propAssigner + " " + propEstimatedWork + " " + propActualWork + " "

// applyTask makes m the task of the entry's VTODO.
func (e *entry) applyTask(m *msg.Message) error {
	c := e.main
	t := e.task()
	author, recipients := e.taskPeople(t)
	if t.Kind == "" {
		t.Subject = e.subjectFor(m)
	}
	if err := t.Apply(m); err != nil {
		return err
	}
	if m.From().IsZero() && !author.IsZero() {
		m.SetFrom(author)
	}
	if len(m.Recipients()) == 0 {
		m.AddRecipients(msg.To, recipients...)
	}
	stored, err := item.ReadTask(m)
	if err != nil {
		return err
	}
	if len(e.overrides) > 0 {
		e.cannotMap("changed occurrences of a task")
	}
	return e.fill(stored.Message, c, taskProperties)
}

func (e *entry) task() *item.Task {
	c := e.main
	t := &item.Task{
		UID: e.uid, Subject: c.Get("SUMMARY").Text(), Owner: c.Get(propOwner).Text(),
		Assigner:      c.Get(propAssigner).Text(),
		Status:        statusNames.value(c.Get("STATUS").Value),
		Percent:       min(max(number(c.Get("PERCENT-COMPLETE").Value), 0), 100),
		EstimatedWork: max(number(c.Get(propEstimatedWork).Value), 0),
		ActualWork:    max(number(c.Get(propActualWork).Value), 0),
	}
	own := item.TaskStatus(strings.ToLower(c.Get(propTaskStatus).Value))
	if name := statusNames.name(own); name != "" && name == keyword(c.Get("STATUS")) {
		t.Status = own
	}
	if t.Status == item.TaskNotStarted || t.Status == item.TaskInProgress && t.Percent == 100 {
		t.Status = "" // Outlook needs one that fits the percentage
	}
	if keyword(c.Get("STATUS")) == "CANCELLED" {
		e.cannotMap("the status CANCELLED")
	}
	start := e.moment(c.Get("DTSTART"))
	due := e.end(c, "DUE", start)
	for _, v := range [...]moment{start, due} {
		if !v.clock.Equal(mapi.Day(v.clock)) {
			e.cannotMap("the time of day of a task")
		}
	}
	t.Start, t.Due = mapi.Day(start.clock), mapi.Day(due.clock)
	t.Completed = mapi.Day(e.moment(c.Get("COMPLETED")).clock)
	if !t.Due.IsZero() && t.Due.Before(t.Start) {
		e.cannotMap("a start after the due date")
		t.Start = time.Time{}
	}
	t.Reminder = e.alarm(c, cmp.Or(start, due).instant(), cmp.Or(due, start).instant())
	if anchor := cmp.Or(start, due); c.Has("RRULE") && !anchor.clock.IsZero() {
		r, skips := e.recurrence(c.Get("RRULE").Value, anchor)
		t.Recurrence = r
		if r != nil {
			r.AfterCompletion = keyword(c.Get(propAfterCompletion)) == "TRUE"
		}
		if skips {
			e.cannotMap("RRULE")
		}
	} else if c.Has("RRULE") {
		e.cannotMap("RRULE")
	}
	return t
}

// taskPeople sets the kind of the task, and returns between whom it travels.
func (e *entry) taskPeople(t *item.Task) (author msg.Address, recipients []msg.Address) {
	organizer, attendees := addressOf(e.main.Get("ORGANIZER")), e.attendees(e.main)
	switch {
	case e.method == methodReply && len(attendees) == 1:
		t.Kind = cmp.Or(replyNames.value(e.main.Get("ATTENDEE").Param("PARTSTAT")), item.TaskUpdate)
		if !organizer.IsZero() {
			recipients = append(recipients, organizer)
		}
		return attendees[0].Address, recipients
	case e.method == methodRequest:
		t.Kind = item.TaskRequest
	case e.method != methodPublish:
		e.cannotMap("the method " + e.method)
	}
	for _, at := range attendees {
		recipients = append(recipients, at.Address)
	}
	return organizer, recipients
}
