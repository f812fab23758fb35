package item_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func TestTaskRoundTrip(t *testing.T) {
	start, due := calUTC("2025-03-03 00:00"), calUTC("2025-03-07 00:00")
	for class, want := range map[string]*item.Task{
		"IPM.Task": {
			Subject: "Report", Start: start, Due: due, Reminder: calUTC("2025-03-06 08:30"), Status: item.TaskWaiting,
			Percent:       29,
			EstimatedWork: 120, ActualWork: 45, Owner: "Bob", Assigner: "Ann",
			Recurrence: &item.Recurrence{
				Frequency: item.Monthly, Interval: 1, Week: 1, Weekdays: []item.Weekday{item.Monday}, Count: 4,
			},
		},
		"IPM.TaskRequest": {
			Kind: item.TaskRequest, UID: "00112233445566778899AABBCCDDEEFF", Subject: "Water", Due: due,
			Status: item.TaskNotStarted,
			Recurrence: &item.Recurrence{
				Frequency: item.Weekly, Interval: 2, Weekdays: []item.Weekday{item.Friday}, AfterCompletion: true,
			},
		},
		"IPM.TaskRequest.Update": {
			Kind: item.TaskUpdate, UID: "t@example.com", Status: item.TaskComplete, Percent: 100, Completed: due,
		},
	} {
		m := calSaved(t, calViaJSON(want))
		got, before := calMust(item.ReadTask(m)), calBytes(m)
		calSame(t, []any{m.Class(), got.Message.Class(), got}, []any{class, "IPM.Task", want})
		if err := got.Apply(m); err != nil || !bytes.Equal(calBytes(m), before) {
			t.Errorf("%s: applying the same view changed the message; error %v", class, err)
		}
		t.Run(class, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "item.msg")
			calMust(0, os.WriteFile(path, before, 0o600))
			testenv.Tool(t, "msglint", "--strict", path)
		})
	}
}

func TestTaskRequestComesFirst(t *testing.T) {
	m := msg.New()
	m.SetSubject("Task Request: Report")
	m.AttachBytes("notes.txt", []byte("notes"))
	calMust(0, (&item.Task{Kind: item.TaskRequest, Subject: "Report"}).Apply(m))
	all := m.Attachments()
	calSame(t, []any{m.Subject(), len(all), all[0].Message().Subject(), all[0].IsHidden(), all[1].Name()},
		[]any{"Task Request: Report", 2, "Report", true, "notes.txt"})
}

func TestTaskAssignment(t *testing.T) {
	for kind, want := range map[item.TaskKind]int{item.TaskRequest: 1, item.TaskAccepted: 2, item.TaskDeclined: 3} {
		m := calSaved(t, &item.Task{Kind: kind, Subject: "Report"})
		inner := calMust(item.ReadTask(m)).Message
		calSame(t, []any{prop.TaskAcceptanceState.Or(inner, 0), prop.TaskOwnership.Or(inner, 0),
			prop.TaskVersion.Or(m, 0)}, []any{want, 1, 1})
	}
}

func TestTaskPeriodInWeeks(t *testing.T) {
	m := calSaved(t, &item.Task{
		Due: calUTC("2025-03-07 00:00"), Recurrence: &item.Recurrence{Frequency: item.Weekly, AfterCompletion: true},
	})
	blob := bytes.Clone(prop.TaskRecurrence.Or(m, nil))
	copy(blob[14:], []byte{3, 0, 0, 0})
	prop.TaskRecurrence.Put(m, blob)
	calSame(t, calMust(item.ReadTask(m)).Recurrence.String(), "3 weeks after each completion")
}

func TestTaskDefaultsAndDetails(t *testing.T) {
	task := calMust(item.ReadTask(calSaved(t, &item.Task{
		Start: calTime("Asia/Tokyo", "2025-03-03 07:00"), Percent: 40, EstimatedWork: 60,
		Recurrence: &item.Recurrence{Frequency: item.Daily, Interval: 3, AfterCompletion: true},
	})))
	calSame(t, calLines(task.Details()), []string{
		"Start: Monday 3 March 2025", "Due: Monday 3 March 2025", "Repeats: 3 days after each completion",
		"Status: In progress, 40% done", "Estimated work: 1 hour",
	})
	for i, bad := range []item.Task{
		{Percent: 101}, {Status: "bored"}, {Kind: "plea"}, {Recurrence: task.Recurrence},
		{Start: task.Start, Due: task.Start.AddDate(0, 0, -1)},
	} {
		if err := bad.Apply(msg.New()); !errors.Is(err, oxmsg.ErrInvalid) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestTaskWithoutStatus(t *testing.T) {
	m := msg.New()
	m.SetClass("IPM.Task")
	calSame(t, calMust(item.ReadTask(m)).Status, "")
}

func TestTaskCorpus(t *testing.T) {
	m := calMust(msg.Parse(testenv.ReadFile(t, testenv.Shared(t, "corpus/msg/poi/msgclasstask.msg")), nil))
	task, before := calMust(item.ReadTask(m)), calBytes(m)
	calSame(t, []any{task.Start, task.Due, task.Status},
		[]any{calUTC("2017-02-19 00:00"), calUTC("2017-03-10 00:00"), item.TaskInProgress})
	if err := task.Apply(m); err != nil || !bytes.Equal(calBytes(m), before) {
		t.Errorf("applying the same view changed the message; error %v", err)
	}
}
