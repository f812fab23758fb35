package mailstate

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg/internal/maildir"
	"github.com/oxmsg/oxmsg/internal/mbox"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The bits of Thunderbird's X-Mozilla-Status.
const (
	mozillaRead      = 0x0001
	mozillaReplied   = 0x0002
	mozillaMarked    = 0x0004
	mozillaForwarded = 0x1000
)

// FromHeader returns the state that a mail program has noted in a header, if any.
func FromHeader(h mime.Header) (s State, ok bool) {
	s, ok = fromStatus(h)
	bits, err := strconv.ParseUint(h.Get("X-Mozilla-Status"), 16, 16)
	// Each program keeps only its own fields true, and X-UID is the trace of a server.
	if err == nil && (!ok || !h.Has("X-UID")) {
		return State{
			Read: bits&mozillaRead != 0, Answered: bits&mozillaReplied != 0, Flagged: bits&mozillaMarked != 0,
			Forwarded: bits&mozillaForwarded != 0 || isForwarded(h.Get("X-Mozilla-Keys")),
			Draft:     s.Draft || h.Has("X-Mozilla-Draft-Info"),
		}, true
	}
	return s, ok
}

// fromStatus reads the fields of mutt and Dovecot. Other software uses their names
// for words, such as "X-Status: Clean".
func fromStatus(h mime.Header) (s State, ok bool) {
	var letters string
	for _, name := range [...]string{"Status", "X-Status"} {
		if value := h.Get(name); h.Has(name) && strings.Trim(value, "RONUAFTD ") == "" {
			letters, ok = letters+value, true
		}
	}
	if !ok {
		return State{}, false
	}
	has := func(letter string) bool { return strings.Contains(letters, letter) }
	return State{
		Read: has("R"), Answered: has("A"), Flagged: has("F"), Draft: has("T"),
		Forwarded: isForwarded(h.Get("X-Keywords")),
	}, true
}

func keywords(value string) []string {
	return strings.FieldsFunc(value, func(r rune) bool { return r <= ' ' || r == ',' })
}

func isForwarded(value string) bool { return slices.ContainsFunc(keywords(value), maildir.IsForwarded) }

// Fields returns the header fields that state s in an mbox file, for mutt and Dovecot
// and for Thunderbird.
func Fields(s State) string {
	var status, more string
	var bits int
	if s.Read {
		status, bits = "R", mozillaRead
	}
	if s.Answered {
		more, bits = more+"A", bits|mozillaReplied
	}
	if s.Flagged {
		more, bits = more+"F", bits|mozillaMarked
	}
	if s.Draft {
		more += "T"
	}
	fields := "Status: " + status + "O\n"
	if more != "" {
		fields += "X-Status: " + more + "\n"
	}
	if s.Forwarded {
		fields += "X-Keywords: " + maildir.Forwarded + "\n"
		bits |= mozillaForwarded
	}
	return fields + fmt.Sprintf("X-Mozilla-Status: %04x\nX-Mozilla-Status2: 00000000\n", bits)
}

// RemoveFields takes from a message the header fields that an earlier mailbox or its
// sender gave it, and that the next mailbox would take for its own.
func RemoveFields(m *msg.Message) {
	var stale []string
	note := func(name string) {
		if mbox.IsOwnField(name) && !slices.Contains(stale, strings.ToLower(name)) {
			stale = append(stale, strings.ToLower(name))
		}
	}
	for line := range strings.Lines(prop.TransportMessageHeaders.Or(m, "")) {
		name, _, _ := strings.Cut(line, ":")
		note(strings.TrimRight(name, " \t"))
	}
	for p := range m.Props().All() {
		if name, ok := p.ID.Name(); ok && name.Set == prop.SetInternetHeaders {
			note(name.Text)
		}
	}
	for _, name := range stale {
		m.RemoveHeader(name)
	}
}
