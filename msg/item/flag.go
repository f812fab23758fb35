package item

import (
	"cmp"
	"errors"
	"time"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A Flag marks a message or a contact for follow-up (MS-OXOFLAG).
type Flag struct {
	// Request says what is to be done. Where it is empty, [Flag.Apply] makes it
	// "Follow up".
	Request string `json:"request,omitempty"`
	Color   Color  `json:"color,omitempty"`
	// Start and Due are days, given as their midnight in UTC.
	Start time.Time `json:"start,omitzero"`
	Due   time.Time `json:"due,omitzero"`
	// ReplyBy is when the sender wants an answer.
	ReplyBy  time.Time `json:"reply_by,omitzero"`
	Reminder time.Time `json:"reminder,omitzero"`

	Complete bool `json:"complete,omitempty"`
	// Completed is when the flag was marked as complete, to the minute.
	Completed time.Time `json:"completed,omitzero"`
}

// The values of PidTagFlagStatus, PidTagToDoItemFlags and PidLidTaskStatus.
const (
	followUpComplete = 1
	followUpFlagged  = 2

	toDoTimeFlagged      = 0x1
	toDoRecipientFlagged = 0x8

	toDoStatusComplete = 2
)

var flagColors = []Color{"", ColorPurple, ColorOrange, ColorGreen, ColorYellow, ColorBlue, ColorRed}

// ReadFlag returns the flag of a message, or nil if it has none.
func ReadFlag(m *msg.Message) (*Flag, error) { return finished(m, loadFlag(m)) }

// hasOwnDates reports whether an item uses the dates, the reminder and the
// reply properties of a flag for something else.
func hasOwnDates(m *msg.Message) bool {
	return m.IsClass("IPM.Task") || m.IsClass("IPM.Appointment") || m.IsClass("IPM.Schedule")
}

func loadFlag(m *msg.Message) *Flag {
	status := prop.FlagStatus.Or(m, 0)
	if status != followUpFlagged && status != followUpComplete {
		// A meeting has no status, and mail that is flagged for its recipients may
		// have only the request.
		toDo := prop.ToDoItemFlags.Or(m, 0)&(toDoTimeFlagged|toDoRecipientFlagged) != 0
		requested := !prop.FlagStatus.Has(m) && prop.FlagRequest.Or(m, "") != ""
		if m.IsClass("IPM.Task") || !toDo && !requested {
			return nil
		}
	}
	f := &Flag{
		Request: prop.FlagRequest.Or(m, ""), Color: nameOf(flagColors, prop.FollowupIcon.Or(m, 0)),
		Start: loadTime(m, prop.TaskStartDate), Due: loadTime(m, prop.TaskDueDate),
		Complete: status == followUpComplete || status == 0 && prop.TaskComplete.Or(m, false),
	}
	if f.Complete {
		f.Completed = cmp.Or(loadTime(m, prop.FlagCompleteTime), loadTime(m, prop.TaskDateCompleted))
	}
	if !hasOwnDates(m) {
		f.ReplyBy = loadTime(m, prop.ReplyTime)
		if prop.ReminderSet.Or(m, false) {
			f.Reminder = loadTime(m, prop.ReminderTime)
		}
	}
	return f
}

// Apply flags the message. A nil Flag removes the flag. It fails with
// [oxmsg.ErrInvalid] for a colour that flags do not have.
func (f *Flag) Apply(m *msg.Message) error {
	old := loadFlag(m)
	if f == nil && old == nil || f != nil && old != nil && *f == *old {
		return m.Err()
	}
	var (
		next         Flag
		status, toDo int32
	)
	if f != nil {
		next, status, toDo = *f, followUpFlagged, toDoTimeFlagged
		next.Request = cmp.Or(f.Request, "Follow up")
	}
	if next.Complete {
		status = followUpComplete
	} else {
		next.Completed = time.Time{}
	}
	color, err := numberOf(flagColors, next.Color)
	badTime := checkTimes(next.Start, next.Due, next.ReplyBy, next.Reminder, next.Completed)
	if err := errors.Join(err, badTime); err != nil {
		return err
	}
	store(m, prop.FlagStatus, status)
	store(m, prop.FollowupIcon, color)
	store(m, prop.ToDoItemFlags, prop.ToDoItemFlags.Or(m, 0)&^(toDoTimeFlagged|toDoRecipientFlagged)|toDo)
	if next.Request != prop.FlagRequest.Or(m, "") {
		store(m, prop.FlagRequest, next.Request)
		prop.FlagString.Remove(m) // it would override the request
	}
	storeTime(m, prop.FlagCompleteTime, next.Completed.Truncate(time.Minute))
	if !m.IsClass("IPM.Task") {
		next.storeToDo(m)
	}
	if !hasOwnDates(m) {
		next.storeTimes(m)
	}
	return m.Err()
}

// storeToDo writes what puts the message in Outlook's list of tasks.
func (f *Flag) storeToDo(m *msg.Message) {
	storeTime(m, prop.TaskStartDate, mapi.Day(f.Start))
	storeTime(m, prop.TaskDueDate, mapi.Day(f.Due))
	storeTime(m, prop.TaskDateCompleted, mapi.Day(f.Completed))
	store(m, prop.TaskComplete, f.Complete)
	store(m, prop.TaskStatus, 0)
	prop.PercentComplete.Remove(m)
	if f.Complete {
		prop.TaskStatus.Put(m, toDoStatusComplete)
		prop.PercentComplete.Put(m, 1)
	}
	if f.Request == "" {
		prop.ToDoTitle.Remove(m)
	} else if !prop.ToDoTitle.Has(m) {
		store(m, prop.ToDoTitle, m.Subject())
	}
}

func (f *Flag) storeTimes(m *msg.Message) {
	if !m.IsClass(classJournal) {
		storeTime(m, prop.CommonStart, mapi.Day(f.Start))
		storeTime(m, prop.CommonEnd, mapi.Day(f.Due))
	}
	storeTime(m, prop.ReplyTime, f.ReplyBy)
	store(m, prop.ReminderSet, !f.Reminder.IsZero())
	storeTime(m, prop.ReminderTime, f.Reminder)
	storeTime(m, prop.ReminderSignalTime, f.Reminder)
}
