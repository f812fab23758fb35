// Package dsn reads the status in a report on delivery (RFC 3464) or on reading (RFC 8098).
package dsn

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/textutil"
)

// The types of a report's second part: RFC 3464 and RFC 8098.
const (
	Delivery = "message/delivery-status"
	Reading  = "message/disposition-notification"
)

// Kind returns Delivery or Reading for those types and for their
// forms in UTF-8 (RFC 6533), and "" for any other.
func Kind(mediaType string) string {
	if kind := strings.Replace(mediaType, "/global-", "/", 1); kind == Delivery || kind == Reading {
		return kind
	}
	return ""
}

// A Status is what the second part of a report says.
type Status struct {
	// Action is an action of RFC 3464, "read", "not_read", or empty.
	Action                    string
	Server, OriginalMessageID string
	Arrival                   time.Time
	Recipients                []Recipient
}

// A Recipient is what became of a message for one person.
type Recipient struct {
	Address                          mime.Address
	Status, Diagnostic, Server, Text string
	Time                             time.Time
}

// ParseInfo reads "<server #5.1.1 diagnostic>" (MS-OXCMAIL 2.2.3.7.1.2).
func ParseInfo(info string) (r Recipient, ok bool) {
	inner, opened := strings.CutPrefix(strings.TrimSpace(info), "<")
	inner, closed := strings.CutSuffix(inner, ">")
	server, rest, _ := strings.Cut(inner, "#")
	status, diagnostic, _ := strings.Cut(rest, " ")
	if !opened || !closed || len(status) > len("5.999.999") {
		return Recipient{}, false
	}
	match := statusCode().FindStringSubmatch(status)
	r = Recipient{Server: strings.TrimSpace(server), Status: status, Diagnostic: strings.TrimSpace(diagnostic)}
	return r, match != nil && match[1] == status
}

// A decoder makes UTF-8 of values, without the NULs that end a string in Outlook.
type decoder struct{ codePage int }

func (r decoder) text(value string) string {
	return strings.ReplaceAll(mime.DecodeWords(value, r.codePage), "\x00", "")
}

func (r decoder) raw(value string) string {
	return strings.ReplaceAll(mime.DecodeRaw(value, r.codePage), "\x00", "")
}

func untyped(value string) string {
	if _, rest, found := strings.Cut(value, ";"); found {
		value = rest
	}
	return strings.Trim(value, "<> \t")
}

// actions are the outcomes of delivery, the gravest last.
var actions = []string{"delivered", "expanded", "relayed", "delayed", "failed"}

// Parse reads a status. It keeps the recipients with the gravest outcome, as a report in
// Outlook has only one.
func Parse(text string, codePage int, limits oxmsg.Limits) (*Status, error) {
	r := decoder{codePage}
	report, gravest := &Status{}, -1
	for _, block := range statusBlocks(text) {
		h, err := mime.ReadHeader(block, limits)
		if err != nil {
			return nil, err
		}
		report.Server = cmp.Or(report.Server, untyped(r.text(h.Get("Reporting-MTA"))))
		report.OriginalMessageID = cmp.Or(report.OriginalMessageID, r.raw(h.Get("Original-Message-ID")))
		if t, ok := mime.ParseDate(h.Get("Arrival-Date")); ok {
			report.Arrival = t
		}
		switch action := strings.ToLower(untyped(h.Get("Disposition"))); {
		case strings.HasPrefix(action, "displayed"):
			report.Action = "read"
		case strings.HasPrefix(action, "deleted"):
			report.Action = "not_read"
		}
		rank := slices.Index(actions, actionOf(h))
		if rank < 0 || rank < gravest {
			continue
		}
		if rank > gravest {
			gravest, report.Action, report.Recipients = rank, actions[rank], nil
		}
		report.Recipients = append(report.Recipients, r.recipientStatus(h))
	}
	return report, nil
}

// statusBlocks splits a status at its empty lines. Some servers leave them out, so
// a field that each recipient has once also starts a block when it comes again.
func statusBlocks(text string) []string {
	var blocks []string
	start, end := 0, 0
	seen := map[string]bool{}
	flush := func() {
		if start < end {
			blocks = append(blocks, text[start:end])
		}
		start = end
		clear(seen)
	}
	for line := range strings.Lines(text) {
		name, _, _ := strings.Cut(line, ":")
		switch name = strings.ToLower(name); name {
		case "original-recipient", "final-recipient", "action":
			if seen[name] {
				flush()
			}
			seen[name] = true
		}
		if strings.TrimSpace(line) == "" {
			flush()
			start += len(line)
		}
		end += len(line)
	}
	flush()
	return blocks
}

// The codes of RFC 3463 and of RFC 5321.
var (
	statusCode = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?:^|[^\d.])([245]\.\d{1,3}\.\d{1,3})(?:$|[^\d.]|\.$|\.\D)`)
	})
	replyCode = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^([245])\d\d\b`) })
)

// codeOf returns a recipient's status, such as "5.1.1", or "". Where its own
// field has none, the server's reply tells.
func codeOf(h mime.Header) string {
	const searched = 200
	for _, value := range [...]string{h.Get("Status"), untyped(h.Get("Diagnostic-Code"))} {
		value = value[:min(len(value), searched)]
		if match := statusCode().FindStringSubmatch(value); match != nil {
			return match[1]
		}
		if match := replyCode().FindStringSubmatch(value); match != nil {
			return match[1] + ".0.0"
		}
	}
	return ""
}

// actionOf returns what became of the message for one recipient, or "". Where
// the Action field is missing or is not a word of RFC 3464, the status tells.
func actionOf(h mime.Header) string {
	action := strings.ToLower(h.Get("Action"))
	for _, known := range actions {
		// The stem also fits "failure" and "delay".
		if strings.HasPrefix(action, strings.TrimSuffix(known, "ed")) {
			return known
		}
	}
	switch class, _, _ := strings.Cut(codeOf(h), "."); {
	case class == "5", class == "4" && strings.HasPrefix(action, "expired"):
		return "failed"
	case class == "4":
		return "delayed"
	case class == "2":
		return "delivered"
	}
	return ""
}

func (r decoder) recipientStatus(h mime.Header) Recipient {
	recipient := r.text(cmp.Or(h.Get("Final-Recipient"), h.Get("Original-Recipient")))
	address := untyped(recipient)
	if textutil.HasPrefixFold(recipient, "utf-8") {
		address = unescapeAddress(address)
	}
	s := Recipient{
		Address: mime.Address{Name: r.text(h.Get("X-Display-Name")), Email: address},
		Status:  codeOf(h), Diagnostic: r.text(h.Get("Diagnostic-Code")),
		Server: untyped(r.text(h.Get("Remote-MTA"))), Text: r.text(h.Get("X-Supplementary-Info")),
	}
	// Exchange puts the true status here, also where it has "Status: 5.4.0" for delivered mail.
	if info, ok := ParseInfo(s.Text); ok {
		s.Status, s.Text = info.Status, ""
		s.Diagnostic, s.Server = cmp.Or(s.Diagnostic, info.Diagnostic), cmp.Or(s.Server, info.Server)
	}
	s.Time, _ = mime.ParseDate(h.Get("Last-Attempt-Date"))
	return s
}

// unescapeAddress undoes the escapes of RFC 6533, as in "j\x{F6}rg@example.com".
func unescapeAddress(address string) string {
	pieces := strings.Split(address, `\x{`)
	for i := 1; i < len(pieces); i++ {
		digits, rest, closed := strings.Cut(pieces[i], "}")
		if code, err := strconv.ParseUint(digits, 16, 21); closed && err == nil && code >= ' ' {
			pieces[i] = string(rune(code)) + rest
		} else {
			pieces[i] = `\x{` + pieces[i]
		}
	}
	return strings.Join(pieces, "")
}
