package item

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// A Task is something to be done, or a message that assigns it or reports on it
// (MS-OXOTASK).
type Task struct {
	// Kind is empty for an entry in a list of tasks.
	Kind TaskKind `json:"kind,omitzero"`
	// UID ties together the copies of a task. One that was never assigned may
	// have none.
	UID     string `json:"uid,omitzero"`
	Subject string `json:"subject,omitzero"`

	// Start, Due and Completed are days, given as their midnight in UTC.
	Start     time.Time `json:"start,omitzero"`
	Due       time.Time `json:"due,omitzero"`
	Completed time.Time `json:"completed,omitzero"`
	// Recurrence counts from Start, or else from Due.
	Recurrence *Recurrence `json:"recurrence,omitzero"`
	Reminder   time.Time   `json:"reminder,omitzero"`

	// Status is empty if none is stored. Apply then derives it from Percent and
	// Completed.
	Status  TaskStatus `json:"status,omitzero"`
	Percent int        `json:"percent,omitzero"`
	// EstimatedWork and ActualWork are in minutes.
	EstimatedWork int `json:"estimated_work,omitzero"`
	ActualWork    int `json:"actual_work,omitzero"`

	// Owner and Assigner are names.
	Owner    string `json:"owner,omitzero"`
	Assigner string `json:"assigner,omitzero"`

	// Message holds the task's text and files: it is the message that was read,
	// or the one embedded in it if Kind is set. [Task.Apply] does not use it.
	Message *msg.Message `json:"-"`
}

// A TaskKind says what a message about a task is for.
type TaskKind string

// The kinds of message about a task.
const (
	TaskRequest  TaskKind = "request"
	TaskAccepted TaskKind = "accepted"
	TaskDeclined TaskKind = "declined"
	TaskUpdate   TaskKind = "update"
)

// A TaskStatus says how far a task has come.
type TaskStatus string

// The stages of a task.
const (
	TaskNotStarted TaskStatus = "not_started"
	TaskInProgress TaskStatus = "in_progress"
	TaskComplete   TaskStatus = "complete"
	TaskWaiting    TaskStatus = "waiting" // on somebody else
	TaskDeferred   TaskStatus = "deferred"
)

const (
	classTask        = "IPM.Task"
	classTaskRequest = "IPM.TaskRequest"
)

var (
	taskStatuses = []TaskStatus{TaskNotStarted, TaskInProgress, TaskComplete, TaskWaiting, TaskDeferred}
	// taskKinds and taskClasses are indexed by PidLidTaskMode.
	taskKinds   = []TaskKind{"", TaskRequest, TaskAccepted, TaskDeclined, TaskUpdate}
	taskClasses = []string{
		classTask, classTaskRequest,
		classTaskRequest + ".Accept", classTaskRequest + ".Decline", classTaskRequest + ".Update",
	}

	// calendarUID is PidNameCalendarUid. It holds a UID that is not a GUID.
	calendarUID = prop.NewKey[string](prop.Named(namedprops.Name{
		Set: prop.SetPublicStrings, IsString: true, Text: "urn:schemas:calendar:uid",
	}))
)

// IsTask reports whether [ReadTask] takes the message's class.
func IsTask(m *msg.Message) bool { return m.IsClass(classTask) || m.IsClass(classTaskRequest) }

// ReadTask returns the view of a task or of a message about one. For any other
// class the error wraps [oxmsg.ErrFormat].
func ReadTask(m *msg.Message) (*Task, error) {
	if !IsTask(m) {
		return nil, &classError{found: m.Class(), wanted: classTask + " or " + classTaskRequest}
	}
	var kind TaskKind
	for i, class := range taskClasses {
		if m.IsClass(class) {
			kind = taskKinds[i]
		}
	}
	inner := m
	if kind != "" {
		inner = cmp.Or(embeddedTask(m), m)
	}
	t := loadTask(inner)
	t.Kind = kind
	return finished(m, t)
}

// embeddedTask returns the task that a message is about, or nil.
func embeddedTask(m *msg.Message) *msg.Message {
	for _, a := range m.Attachments() {
		if inner := a.Message(); inner != nil && inner.IsClass(classTask) {
			return inner
		}
	}
	return nil
}

// loadDay returns a date that is stored as a midnight in any zone.
func loadDay(m *msg.Message, key prop.Key[time.Time]) time.Time {
	if t := loadTime(m, key); !t.IsZero() {
		return nearestDay(t).at(0)
	}
	return time.Time{}
}

func loadTask(m *msg.Message) *Task {
	t := &Task{
		UID: calendarUID.Or(m, fmt.Sprintf("%X", prop.TaskGlobalId.Or(m, nil))), Subject: m.Subject(),
		Start: loadDay(m, prop.TaskStartDate), Due: loadDay(m, prop.TaskDueDate),
		Completed:     loadDay(m, prop.TaskDateCompleted),
		Status:        nameOf(taskStatuses, prop.TaskStatus.Or(m, -1)),
		EstimatedWork: int(max(prop.TaskEstimatedEffort.Or(m, 0), 0)),
		ActualWork:    int(max(prop.TaskActualEffort.Or(m, 0), 0)),
		Owner:         prop.TaskOwner.Or(m, ""), Assigner: prop.TaskAssigner.Or(m, ""), Message: m,
	}
	if share := prop.PercentComplete.Or(m, 0); share > 0 {
		t.Percent = int(math.Round(min(share, 1) * 100))
	}
	if prop.TaskComplete.Or(m, false) || t.Status == TaskComplete {
		t.Status, t.Percent = TaskComplete, 100
	} else {
		t.Completed = time.Time{}
	}
	if prop.ReminderSet.Or(m, false) {
		t.Reminder = cmp.Or(loadTime(m, prop.ReminderTime), loadTime(m, prop.ReminderSignalTime))
	}
	// A task that is done keeps the pattern, which lives on in its successor.
	blob := prop.TaskRecurrence.Or(m, nil)
	if len(blob) > 0 && prop.TaskFRecurring.Or(m, true) && !prop.TaskDeadOccurrence.Or(m, false) {
		if err := t.loadRecurrence(m, blob); err != nil {
			m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: "how the task repeats is not known: " + err.Error()})
		}
	}
	return t
}

func (t *Task) loadRecurrence(m *msg.Message, blob []byte) error {
	c := wire.NewCursor(blob)
	p := readPattern(c)
	if c.Err() != nil {
		return c.Err()
	}
	anchor := cmp.Or(t.Start, t.Due, p.start.at(0))
	if !p.Until.IsZero() && p.Until.Before(anchor) {
		return nil // this is the last one
	}
	if p.Calendar != "" {
		warnOfCalendar(m, &p.Recurrence)
	} else {
		s, err := p.taskSchedule(anchor)
		if err != nil {
			return err
		}
		p.Recurrence = s.Recurrence
	}
	t.Recurrence = &p.Recurrence
	if t.Start.IsZero() {
		t.Due = anchor
	}
	return nil
}

// taskSchedule is schedule for a task, whose days mean nothing if it repeats
// after completion.
func (r *Recurrence) taskSchedule(anchor time.Time) (*schedule, error) {
	plain := *r
	if r.AfterCompletion {
		plain.Weekdays, plain.Week, plain.Day, plain.Month = nil, 0, 0, 0
	}
	return plain.schedule(dayOf(anchor))
}

// Details lists the task for people, in English. Each value is one line.
func (t *Task) Details() []Detail {
	var lines calendarLines
	date := func(label string, d time.Time) {
		if !d.IsZero() {
			lines.add(label, d.Format(dayLayout))
		}
	}
	work := func(label string, n int) {
		if n > 0 && n%60 == 0 {
			lines.add(label, counted(n/60, "hour"))
		} else if n > 0 {
			lines.add(label, counted(n, "minute"))
		}
	}
	date("Start", t.Start)
	date("Due", t.Due)
	lines.add("Repeats", capitalized(t.Recurrence.String()))
	status := capitalized(string(t.Status))
	if t.Percent > 0 && t.Status != TaskComplete {
		status = textutil.Join(", ", status, fmt.Sprintf("%d%% done", t.Percent))
	}
	lines.add("Status", status)
	date("Completed", t.Completed)
	work("Estimated work", t.EstimatedWork)
	work("Actual work", t.ActualWork)
	lines.add("Owner", t.Owner)
	lines.add("Assigned by", t.Assigner)
	if t.Kind == TaskAccepted || t.Kind == TaskDeclined {
		lines.add("Answer", capitalized(string(t.Kind)))
	}
	return lines
}
