package page_test

import (
	"strings"
	"testing"
	"time"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/page"
)

func renderWith(t *testing.T, m *msg.Message, opts page.Options) string {
	var out strings.Builder
	fx.Check(t, page.Write(t.Context(), &out, m, &opts))
	_, shown, _ := strings.Cut(out.String(), "<main>")
	return shown
}

func meeting(t *testing.T, allDay bool) *msg.Message {
	m, start := msg.New(), time.Date(2026, time.July, 1, 0, 0, 0, 0, time.UTC)
	event := item.Appointment{Subject: "Plan", Start: start, End: start.Add(time.Hour), AllDay: allDay}
	if allDay {
		event.End = start.AddDate(0, 0, 1)
	}
	fx.Check(t, event.Apply(m))
	return m
}

func TestNoAttachmentsOnlyNamesThem(t *testing.T) {
	shown := renderWith(t, fx.Mail(), page.Options{NoAttachments: true})
	fx.Contains(t, shown, "plan.pdf", "Earlier.msg", "data:image/png")
	fx.Lacks(t, shown, "download", "application/octet-stream", "The first plan.", "old.txt")
}

func TestPageForPrintHoldsNoFile(t *testing.T) {
	shown := renderWith(t, fx.Mail(), page.Options{ForPrint: true})
	fx.Contains(t, shown, "plan.pdf", "old.txt", "The first plan.")
	fx.Lacks(t, shown+renderWith(t, meeting(t, false), page.Options{ForPrint: true}), "application/octet-stream")
}

func TestGeneratedFileIsNoAttachment(t *testing.T) {
	shown := renderWith(t, meeting(t, false), page.Options{})
	fx.Contains(t, shown, "oxmsg-generated", "Plan.ics", "is not an attachment")
	fx.Lacks(t, shown, "oxmsg-files")
}

func TestEventIsInTheZoneThatIsAskedFor(t *testing.T) {
	opts := page.Options{Location: time.FixedZone("", -4*60*60)}
	fx.Contains(t, renderWith(t, meeting(t, false), opts), "30 June 2026, 20:00 to 21:00", "UTC-04:00")
	fx.Contains(t, renderWith(t, meeting(t, true), opts), "1 July 2026, all day")
}

// bySize withholds the files of one size.
type bySize int64

func (size bySize) Withholds(f msg.File) bool { return f.Data != nil && f.Data.Size() == int64(size) }

func TestWithheldFileLeavesTheBody(t *testing.T) {
	const file, encoded = "zebra figures", "emVicmEgZmlndXJlcw=="
	for _, html := range []string{"<p>See &lt;&lt;zebra.txt&gt;&gt;", "<p>See &lt;zebra.txt&gt; <p>" + encoded} {
		m := msg.New()
		m.SetHTML(html)
		m.AttachBytes("zebra.txt", []byte(file))
		shown := renderWith(t, m, page.Options{Withhold: bySize(len(file)), UnseenText: true})
		fx.Contains(t, shown, "See ")
		fx.Lacks(t, shown, "zebra", encoded[:8])
	}
}

func TestWideTablesAreMarked(t *testing.T) {
	row := func(cell string, count int) string { return "<tr>" + strings.Repeat(cell, count) }
	for table, want := range map[string]string{
		"<table>" + row("<td>word", 3):                      "<table>",
		"<table class=a width=2000>" + row("<td>word", 3):   `<table class="oxmsg-wide a" width="2000">`,
		"<table>" + row(`<td style="width:5in">word`, 3):    `<table class="oxmsg-wide">`,
		"<table><td><table>" + row("<td>123456789", 20):     `<table class="oxmsg-wide" style="--oxmsg-zoom:0.434;">`,
		"<table>" + row("<td>"+strings.Repeat("a", 100), 1): `<td class="oxmsg-long">`,
	} {
		fx.Contains(t, bodyOf(t, table), want)
	}
}
