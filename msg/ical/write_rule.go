package ical

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/msg/item"
)

// rule writes a pattern. One in another calendar goes where Outlook puts it, so
// that other readers show no wrong dates.
func (w *writer) rule(r *item.Recurrence, until string) {
	parts := []string{"FREQ=" + frequencyNames.name(r.Frequency)}
	if r.Count > 0 {
		parts = append(parts, "COUNT="+strconv.Itoa(r.Count))
	} else if !r.Until.IsZero() {
		parts = append(parts, "UNTIL="+until)
	}
	if r.Interval > 1 {
		parts = append(parts, "INTERVAL="+strconv.Itoa(r.Interval))
	}
	if r.Month != 0 {
		parts = append(parts, fmt.Sprintf("BYMONTH=%d", r.Month))
	}
	rule := strings.Join(append(parts, daysOfRule(r)...), ";")
	if r.Calendar == "" {
		w.Raw("RRULE", rule)
		return
	}
	w.Raw("X-MICROSOFT-RRULE", rule)
}

// shortestMonth is the number of days that every month has.
const shortestMonth = 28

func daysOfRule(r *item.Recurrence) []string {
	var days []string
	for _, d := range r.Weekdays {
		days = append(days, weekdayNames.name(d))
	}
	byDay := "BYDAY=" + strings.Join(days, ",")
	// The fewest and the most days in the months that the pattern visits.
	fewest, most := shortestMonth, 31
	if r.Month != 0 {
		fewest, most = daysIn(2001, r.Month), daysIn(2000, r.Month)
	}
	switch {
	case r.Frequency == item.Daily:
		return nil
	case r.Frequency == item.Weekly:
		return []string{byDay, "WKST=" + weekdayNames.name(cmp.Or(r.WeekStart, item.Sunday))}
	case r.Week != 0 && len(days) == 1:
		return []string{fmt.Sprintf("BYDAY=%d%s", r.Week, days[0])}
	case r.Week != 0:
		return []string{byDay, "BYSETPOS=" + strconv.Itoa(r.Week)}
	case r.Day <= fewest || r.Calendar != "":
		return []string{"BYMONTHDAY=" + strconv.Itoa(r.Day)}
	case r.Day >= most:
		return []string{"BYMONTHDAY=-1"}
	}
	// A plain 29 or 30 would skip February, where Outlook takes the last day.
	for d := fewest; d <= r.Day; d++ {
		days = append(days, strconv.Itoa(d))
	}
	return []string{"BYMONTHDAY=" + strings.Join(days, ","), "BYSETPOS=-1"}
}

func daysIn(year int, month time.Month) int {
	return time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
}
