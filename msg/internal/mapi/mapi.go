// Package mapi says what some values of properties mean, in any format that
// carries them.
package mapi

import (
	"time"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// MacBinary is the PidTagAttachEncoding of a file in that form.
const MacBinary = "\x2A\x86\x48\x86\xF7\x14\x03\x0B\x01"

// IsTime reports whether Outlook takes t for a time. The years 1601 and 4501 both
// mean "none".
func IsTime(t time.Time) bool { return t.Year() > 1601 && t.Year() < 4500 }

// Day returns the date that t shows in its own zone, as its midnight in UTC.
func Day(t time.Time) time.Time {
	year, month, day := t.Date()
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

// IsDN reports whether an address is the distinguished name of an Exchange user.
func IsDN(s string) bool { return len(s) > len("/o=") && textutil.HasPrefixFold(s, "/o=") }
