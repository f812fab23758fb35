package item

import (
	"fmt"
	"strings"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

const dayLayout = "Monday 2 January 2006"

// String describes the pattern in English, as "every 2 weeks on Monday and
// Friday, 10 times".
func (r *Recurrence) String() string {
	if r == nil {
		return ""
	}
	unit := [...]string{"day", "week", "month", "year"}[r.frequencyIndex()]
	text := "every " + unit
	if r.Interval > 1 {
		text = "every " + counted(r.Interval, unit)
	}
	if r.AfterCompletion {
		text = counted(max(r.Interval, 1), unit) + " after each completion"
	} else {
		text = textutil.Join(" ", text, r.daysInWords())
	}
	if r.Calendar != "" {
		text += " (" + capitalized(r.Calendar) + " calendar)"
	}
	switch {
	case r.Count == 1:
		text += ", once"
	case r.Count > 1:
		text += ", " + counted(r.Count, "time")
	case !r.Until.IsZero():
		text += ", until " + r.Until.Format(dayLayout)
	}
	return text
}

func (r *Recurrence) daysInWords() string {
	var text string
	switch mask := maskOf(r.Weekdays...); {
	case validWeek(r.Week):
		kind := map[dayMask]string{everyDay: "day", workingDays: "weekday", weekendDays: "weekend day"}[mask]
		if kind == "" {
			kind = mask.inWords("or")
		}
		text = textutil.Join(" ", "on the",
			[...]string{"first", "second", "third", "fourth", "last"}[storedWeek(r.Week)-1], kind)
	case mask == workingDays:
		text = "from Monday to Friday"
	case mask != 0:
		text = "on " + mask.inWords("and")
	case r.Day == Last:
		text = "on the last day"
	case r.Day > 28 && r.Month == 0:
		text = fmt.Sprintf("on day %d (or the last day)", r.Day)
	case r.Day > 0:
		text = fmt.Sprintf("on day %d", r.Day)
	}
	if r.Month != 0 && text != "" {
		text += " of " + r.Month.String()
	}
	return text
}

func (mask dayMask) inWords(conjunction string) string {
	var names []string
	for _, w := range mask.list() {
		names = append(names, capitalized(string(w)))
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " " + conjunction + " " + names[last]
	}
	return strings.Join(names, "")
}

// counted returns such as "1 day" or "3 days".
func counted(n int, unit string) string {
	if n != 1 {
		unit += "s"
	}
	return fmt.Sprint(n, " ", unit)
}

// capitalized makes words for people of an ASCII text such as "out_of_office".
func capitalized(name string) string {
	if name == "" {
		return ""
	}
	return strings.ToUpper(name[:1]) + strings.ReplaceAll(name[1:], "_", " ")
}
