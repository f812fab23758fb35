package item

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

const (
	taskIcon        = 0x500 // the next is for one that repeats
	taskSideEffects = 0x110
	taskUnassigned  = 1 // of PidLidTaskState
	taskAssigned    = 3

	assignedTaskIcon = 0x503
	ownedByAssigner  = 1 // of PidLidTaskOwnership
)

// Apply writes the task to a message, which becomes an item of the class that
// Kind asks for. A message about a task gets the task as a hidden attachment,
// and keeps any subject that it has.
//
// A task that has only a start becomes due on that day. Values that Outlook
// cannot hold give [oxmsg.ErrInvalid]; the message is then unchanged.
func (t *Task) Apply(m *msg.Message) error {
	inner := m
	if t.Kind != "" {
		inner = cmp.Or(embeddedTask(m), msg.New())
	}
	old := &Task{}
	if inner.IsClass(classTask) {
		old = loadTask(inner)
	}
	mode, badKind := numberOf(taskKinds, t.Kind)
	next, s, err := t.resolve(old)
	if err := errors.Join(badKind, err); err != nil {
		return err
	}
	if next.UID == "" && t.Kind != "" {
		next.UID = fmt.Sprintf("%X", derivedID(t.Subject, m.From(), t.Start, t.Due))
	}
	next.store(inner, s, old)
	if t.Kind != "" {
		wrapTask(m, inner, mode)
	}
	return m.Err()
}

// wrapTask makes m a message about the task inner.
func wrapTask(m, inner *msg.Message, mode int32) {
	if embeddedTask(m) == nil {
		prop.TaskState.Put(inner, taskAssigned)
		prop.IconIndex.Put(inner, assignedTaskIcon)
		prop.TaskOwnership.Put(inner, ownedByAssigner)
		prop.TaskAcceptanceState.Put(inner, [...]int32{0, 1, 2, 3, 2}[mode]) // unknown, accepted, rejected
		m.AttachMessage(inner)
	}
	if strings.EqualFold(m.Class(), taskClasses[mode]) {
		return
	}
	m.SetClass(taskClasses[mode])
	prop.IconIndex.Put(m, [...]int32{0, 0x504, 0x505, 0x506, taskIcon}[mode])
	prop.TaskMode.Put(m, mode)
	prop.TaskVersion.Put(m, prop.TaskVersion.Or(inner, 1))
	retitle(m, cmp.Or(m.Subject(), inner.Subject()))
	// Outlook takes the first attachment for the task.
	others := m.Attachments()
	i := slices.IndexFunc(others, func(a *msg.Attachment) bool { return a.Message() == embeddedTask(m) })
	prop.AttachmentHidden.Put(others[i], true)
	for _, a := range others[:i] {
		m.CopyAttachment(a)
	}
	m.RemoveAttachments(others[:i]...)
}

// resolve returns a checked copy in the form in which it is read, and the
// schedule if the pattern has to be written.
func (t *Task) resolve(old *Task) (*Task, *schedule, error) {
	r := *t
	r.Start, r.Due, r.Completed = mapi.Day(t.Start), mapi.Day(t.Due), mapi.Day(t.Completed)
	moved := !r.Start.Equal(old.Start) || !r.Due.Equal(old.Due)
	if moved {
		r.Due = cmp.Or(r.Due, r.Start)
	}
	switch {
	case r.Status == TaskComplete, r.Status == "" && (r.Percent == 100 || !r.Completed.IsZero()):
		r.Status, r.Percent = TaskComplete, 100
	case r.Status == "" && r.Percent > 0:
		r.Status = TaskInProgress
	default:
		r.Status, r.Completed = cmp.Or(r.Status, TaskNotStarted), time.Time{}
	}
	_, badStatus := numberOf(taskStatuses, r.Status)
	err := errors.Join(badStatus, checkTimes(r.Start, r.Due, r.Completed, r.Reminder))
	switch {
	case err != nil:
		return nil, nil, err
	case moved && r.Due.Before(r.Start):
		return nil, nil, invalidf("the task is due before it starts")
	case r.Percent > 100 || min(r.Percent, r.EstimatedWork, r.ActualWork) < 0 ||
		max(r.EstimatedWork, r.ActualWork) > math.MaxInt32:
		return nil, nil, invalidf("the percentage or the work of the task is out of range")
	case r.Recurrence == nil, !moved && reflect.DeepEqual(r.Recurrence, old.Recurrence):
		return &r, nil, nil
	case r.Due.IsZero():
		return nil, nil, invalidf("a task that repeats needs a start or a due date")
	}
	s, err := r.Recurrence.taskSchedule(cmp.Or(r.Start, r.Due))
	if err != nil {
		return nil, nil, err
	}
	return &r, s, s.checkStorable()
}

func (t *Task) store(m *msg.Message, s *schedule, old *Task) {
	if !m.IsClass(classTask) {
		convertTo(m, classTask, taskIcon)
		prop.SideEffects.Put(m, taskSideEffects)
		prop.TaskState.Put(m, taskUnassigned)
		prop.TaskVersion.Put(m, 1)
		prop.TaskMode.Put(m, 0)
		prop.TaskOwnership.Put(m, 0)
		prop.TaskAcceptanceState.Put(m, 0)
		prop.TaskFRecurring.Put(m, false)
	}
	retitle(m, t.Subject)
	if t.UID != old.UID {
		storeTaskUID(m, t.UID)
	}
	if !t.Start.Equal(old.Start) || !t.Due.Equal(old.Due) {
		storeTime(m, prop.TaskStartDate, t.Start)
		storeTime(m, prop.TaskDueDate, t.Due)
		storeTime(m, prop.CommonStart, t.Start)
		storeTime(m, prop.CommonEnd, t.Due)
	}
	if t.Status != old.Status || t.Percent != old.Percent || !t.Completed.Equal(old.Completed) {
		prop.TaskStatus.Put(m, int32(slices.Index(taskStatuses, t.Status)))
		prop.TaskComplete.Put(m, t.Status == TaskComplete)
		prop.PercentComplete.Put(m, float64(t.Percent)/100)
		storeTime(m, prop.TaskDateCompleted, t.Completed)
	}
	if !t.Reminder.Equal(old.Reminder) {
		prop.ReminderSet.Put(m, !t.Reminder.IsZero())
		storeTime(m, prop.ReminderTime, t.Reminder)
		storeTime(m, prop.ReminderSignalTime, t.Reminder)
	}
	store(m, prop.TaskEstimatedEffort, int32(t.EstimatedWork))
	store(m, prop.TaskActualEffort, int32(t.ActualWork))
	store(m, prop.TaskOwner, t.Owner)
	store(m, prop.TaskAssigner, t.Assigner)
	if s == nil && (t.Recurrence != nil || old.Recurrence == nil) {
		return
	}
	var blob wire.Builder
	if s != nil {
		s.write(&blob, nil, nil)
		prop.TaskDeadOccurrence.Put(m, false)
	}
	storeList(m, prop.TaskRecurrence, []byte(blob), len(blob))
	prop.TaskFRecurring.Put(m, s != nil)
	if prop.IconIndex.Or(m, taskIcon)&^1 == taskIcon {
		prop.IconIndex.Put(m, taskIcon+bit(s != nil))
	}
}

// storeTaskUID writes a UID as the GUID that Outlook needs and, unless that
// gives it back, as text.
func storeTaskUID(m *msg.Message, uid string) {
	id, err := hex.DecodeString(uid)
	if uid == "" || err == nil && len(id) == 16 && uid == strings.ToUpper(uid) {
		uid = ""
	} else {
		id = derivedID(uid, msg.Address{}, time.Time{}, time.Time{})
	}
	storeList(m, prop.TaskGlobalId, id, len(id))
	store(m, calendarUID, uid)
}
