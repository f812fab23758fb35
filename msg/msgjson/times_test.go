package msgjson_test

import (
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/msgjson"
)

func TestOrdinarySpellingsOfTimes(t *testing.T) {
	for fields, want := range map[string]string{
		`"start": "2026-03-01"`:                                           "2026-03-01T00:00:00Z",
		`"start": "2026-03-01 09:30"`:                                     "2026-03-01T09:30:00Z",
		`"start": "2026-03-01T09:30+01:00"`:                               "2026-03-01T08:30:00Z",
		`"start": "1 March 2026 10am"`:                                    "2026-03-01T10:00:00Z",
		`"start": "3 PM, March 1, 2026"`:                                  "2026-03-01T15:00:00Z",
		`"start": "2026-03-01 9:30 p.m."`:                                 "2026-03-01T21:30:00Z",
		`"start": "2026-03-01 noon"`:                                      "2026-03-01T12:00:00Z",
		`"start": "01.03.2026 9.30"`:                                      "2026-03-01T09:30:00Z",
		`"start": "1 March 2026 9:30 PM"`:                                 "2026-03-01T21:30:00Z",
		`"start": "2026-03-01 09:30", "zone": {"name": "Europe/Berlin"}`:  "2026-03-01T08:30:00Z",
		`"start": "2026-03-01 09:30Z", "zone": {"name": "Europe/Berlin"}`: "2026-03-01T09:30:00Z",
	} {
		document := `{"appointment": {"end": "2026-03-02", ` + fields + `}}`
		m := fixture.Must(msgjson.Read(t.Context(), strings.NewReader(document), nil))(t)
		fixture.Equal(t, fixture.Must(item.ReadAppointment(m))(t).Start.UTC().Format(time.RFC3339), want)
	}
}

func TestWrongTimeSaysWhatWasExpected(t *testing.T) {
	_, err := msgjson.Read(t.Context(), strings.NewReader(`{"appointment": {"deleted": ["03/04/2026"]}}`), nil)
	fixture.Fails(t, err, oxmsg.ErrInvalid, `"appointment.deleted[0]"`, "such as 2026-03-01")
}

func TestUnreadTimeOfDayIsNotMidnight(t *testing.T) {
	_, err := msgjson.Read(t.Context(), strings.NewReader(`{"date": "2026-03-01 9h30"}`), nil)
	fixture.Fails(t, err, oxmsg.ErrInvalid, "9h30", "such as 2026-03-01")
}
