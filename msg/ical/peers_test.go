package ical_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/teambition/rrule-go"
	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/item"
)

const lastYear = 2028

var weekdays = []item.Weekday{
	item.Sunday, item.Monday, item.Tuesday, item.Wednesday, item.Thursday, item.Friday, item.Saturday,
}

func drawPattern(t *rapid.T, start time.Time) *item.Recurrence {
	r := &item.Recurrence{
		Frequency: rapid.SampledFrom([]item.Frequency{item.Monthly, item.Weekly, item.Yearly, item.Daily}).Draw(t,
			"frequency"),
		Interval: rapid.IntRange(1, 5).Draw(t, "interval"),
	}
	days := rapid.SliceOfNDistinct(rapid.SampledFrom(weekdays), 1, 7, rapid.ID)
	switch {
	case r.Frequency == item.Daily:
		r.Interval *= 3
	case r.Frequency == item.Weekly:
		r.Weekdays, r.WeekStart = days.Draw(t, "days"), rapid.SampledFrom(weekdays).Draw(t, "week start")
	case rapid.Bool().Draw(t, "by week"):
		r.Weekdays, r.Week = days.Draw(t, "days"), rapid.SampledFrom([]int{item.Last, 1, 2, 3, 4}).Draw(t, "week")
	default:
		r.Day = rapid.SampledFrom([]int{30, 29, 31, 28, item.Last, 1, 15}).Draw(t, "day")
	}
	if r.Frequency == item.Yearly {
		r.Month = rapid.SampledFrom([]time.Month{2, 4, 3, 10, 12}).Draw(t, "month")
	}
	switch rapid.IntRange(0, 2).Draw(t, "end") {
	case 0:
		r.Count = rapid.IntRange(1, 80).Draw(t, "count")
	case 1:
		r.Until = start.AddDate(1, 0, rapid.IntRange(10, 2000).Draw(t, "until"))
	}
	return r
}

// drawSeries returns a series in a zone with daylight saving time, at an hour
// that its clocks never skip or repeat: libraries differ on those.
func drawSeries(t *rapid.T) *item.Appointment {
	zone := rapid.SampledFrom([]string{
		"America/New_York", "Europe/Berlin", "Australia/Sydney", "Europe/Moscow", "America/Sao_Paulo", "Asia/Jerusalem",
		"America/Santiago", "UTC",
	}).Draw(t, "zone")
	year := rapid.SampledFrom([]int{2024, 2005, 2013}).Draw(t, "year")
	start := time.Date(year, 1, rapid.IntRange(1, 365).Draw(t, "date"), rapid.IntRange(4, 22).Draw(t, "hour"), 30, 0, 0,
		must(time.LoadLocation(zone)))
	return &item.Appointment{
		Subject: "Plan", Start: start, End: start.Add(20 * time.Minute),
		AllDay:     rapid.IntRange(0, 3).Draw(t, "all day") == 3,
		Recurrence: drawPattern(t, start),
	}
}

// withChanges deletes the second occurrence and moves the third.
func withChanges(a *item.Appointment) *item.Appointment {
	if all := must(a.Occurrences(time.Time{}, utc("2028-01-01 00:00"), nil)); len(all) > 2 {
		a.Deleted = []time.Time{all[1].Start}
		a.Exceptions = []item.Exception{{OriginalStart: all[2].Start, Start: all[2].Start.Add(26 * time.Hour)}}
	}
	return a
}

// ours lists the occurrences up to lastYear as testdata/expand.py does.
func ours(m *msg.Message) []string {
	list := []string{}
	if !item.IsAppointment(m) {
		return list
	}
	a := must(item.ReadAppointment(m))
	for _, o := range must(a.Occurrences(time.Time{}, a.Zone.At(time.Date(lastYear+1, 1, 1, 0, 0, 0, 0, time.UTC)),
		nil)) {
		if o.AllDay {
			list = append(list, a.Zone.In(o.Start).Format("20060102"))
		} else {
			list = append(list, o.Start.Format("20060102T1504Z"))
		}
	}
	return list
}

func TestOccurrencesMatchRRuleGo(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		a := drawSeries(t)
		a.AllDay = false
		m, loc := saved(authored(a)), a.Start.Location()
		_, text, _ := strings.Cut(strings.ReplaceAll(string(written(m)), "\r\n ", ""), "BEGIN:VEVENT")
		lines := regexp.MustCompile(`(?s)DTSTART[^:]*:(\d+T\d+).*RRULE:(\S+)`).FindStringSubmatch(text)
		// rrule-go takes a day whose midnight is skipped for the day before, so it
		// gets clock readings, and package time puts them in the zone.
		const clock = "20060102T150405"
		option := must(rrule.StrToROption(lines[2]))
		option.Dtstart = must(time.Parse(clock, lines[1]))
		if !option.Until.IsZero() {
			option.Until = must(time.Parse(clock, option.Until.In(loc).Format(clock)))
		}
		theirs := []string{}
		for _, start := range must(rrule.NewRRule(*option)).Between(option.Dtstart,
			time.Date(lastYear+1, 1, 1, 0, 0, 0, 0, time.UTC), true) {
			theirs = append(theirs,
				must(time.ParseInLocation(clock, start.Format(clock), loc)).UTC().Format("20060102T1504Z"))
		}
		same(t, ours(m), theirs)
	})
}

func TestSeriesRoundTrip(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		m := authored(withChanges(drawSeries(t)))
		same(t, ours(readOne(t, written(m))), ours(m))
	})
}

// matchPython checks that calendars parse in icalendar and vobject, and that
// dateutil finds our occurrences in them.
func matchPython(t *testing.T, messages []*msg.Message) {
	python, dir := testenv.Python(t, "icalendar", "vobject", "dateutil"), t.TempDir()
	args := []string{"testdata/expand.py", strconv.Itoa(lastYear)}
	for i, m := range messages {
		path := filepath.Join(dir, fmt.Sprint(i, ".ics"))
		must(0, os.WriteFile(path, written(m), 0o600))
		args = append(args, path)
	}
	var theirs [][]string
	must(0, json.Unmarshal(testenv.Run(t, python, args...), &theirs))
	for i, m := range messages {
		if got := ours(m); !slices.Equal(got, theirs[i]) {
			t.Fatalf("ours   %v\ntheirs %v\n%s", got, theirs[i], written(m))
		}
	}
}

func TestGeneratedMatchPython(t *testing.T) {
	var messages []*msg.Message
	for seed := range 60 {
		messages = append(messages, authored(withChanges(rapid.Custom(drawSeries).Example(seed))))
	}
	for _, name := range []string{"request", "flight"} {
		messages = append(messages, authored(samples()[name]))
	}
	matchPython(t, messages)
}

func TestCorpusMatchesPython(t *testing.T) {
	matchPython(t, slices.Collect(maps.Values(corpus(t))))
}

// score checks the event and task facts of the corpus in calendars made by
// convert.
func score(t *testing.T, convert func(*msg.Message) []byte) {
	var expected map[string]map[string]json.RawMessage
	must(0, json.Unmarshal(testenv.ReadFile(t, testenv.Shared(t, "corpus/msg/expected.json")), &expected))
	dir, messages := t.TempDir(), corpus(t)
	maps.DeleteFunc(expected, func(_ string, facts map[string]json.RawMessage) bool {
		maps.DeleteFunc(facts, func(key string, _ json.RawMessage) bool { return key != "event" && key != "task" })
		return len(facts) == 0
	})
	for name := range expected {
		path := filepath.Join(dir, strings.TrimSuffix(name, ".msg")+".eml")
		must(0, os.MkdirAll(filepath.Dir(path), 0o700))
		must(0, os.WriteFile(path,
			append([]byte("Content-Type: text/calendar; charset=utf-8\r\n\r\n"), convert(messages[name])...), 0o600))
	}
	must(0, os.WriteFile(filepath.Join(dir, "expected.json"), must(json.Marshal(expected)), 0o600))
	report := strings.TrimSpace(string(testenv.Tool(t, "score", dir, dir, "-v")))
	t.Log(report[strings.LastIndexByte(report, '\n')+1:])
}

func TestCorpusFacts(t *testing.T) {
	score(t, written)
	var made []*msg.Message
	score(t, func(m *msg.Message) []byte {
		back := readOne(t, written(m))
		same(t, ours(back), ours(m))
		made = append(made, back)
		return written(back)
	})
	score(t, func(m *msg.Message) []byte {
		mail := msg.New()
		mail.SetSubject(m.Subject())
		mail.SetFrom(m.From())
		mail.AddRecipients(msg.To, m.Addresses(msg.To)...)
		mail.SetText("When: some time\r\n\r\n" + must(m.Text()))
		if !must(ical.Apply(mail, written(m), nil)) {
			t.Errorf("%s: %v", m.Subject(), mail.Warnings())
		}
		same(t, []any{mail.Class(), mail.From(), mail.Addresses(msg.To)},
			[]any{m.Class(), m.From(), m.Addresses(msg.To)})
		made = append(made, mail)
		return written(saved(mail))
	})
	lint(t, made...)
}

// The times are not those of the clip range, each changed occurrence is an
// event, and the attachments that hold those are not files.
func TestCorpusSeries(t *testing.T) {
	m := corpus(t)["msgreader-js/friday-lunch.msg"]
	text := string(written(m))
	wantLines(t, text, `DTSTART;TZID="Tokyo Standard Time":20230106T120000`, "BEGIN:VTIMEZONE", "RRULE:FREQ=WEEKLY",
		"EXDATE;")
	same(t, []int{strings.Count(text, "BEGIN:VEVENT"), strings.Count(text, "\nATTACH"), len(must(m.Content()).Files)},
		[]int{3, 0, 0})

	back := readOne(t, written(corpus(t)["msgreader-js/lanch-time-every-friday-in-2023-chgs2.msg"]))
	own := must(must(item.ReadAppointment(back)).Exceptions[0].Message.Content())
	same(t, []any{len(own.Files), own.Files[0].Name}, []any{1, "JSCoffeeScript_64x.png"})
}
