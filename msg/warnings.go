package msg

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/oxmsg/oxmsg"
)

// mostWarnings is how many warnings of one kind a message keeps.
const mostWarnings = 1000

// A warningLog collects the warnings of one message, each once.
type warningLog struct {
	mu       sync.Mutex
	warnings []oxmsg.Warning
	seen     map[oxmsg.Warning]bool
	counts   map[oxmsg.WarningKind]int
}

func (l *warningLog) add(w oxmsg.Warning) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.counts[w.Kind] >= mostWarnings {
		w = oxmsg.Warning{Kind: w.Kind, Text: "more warnings of the kind \"" + w.Kind.String() + "\" are left out"}
	}
	if l.seen[w] {
		return
	}
	if l.seen == nil {
		l.seen, l.counts = make(map[oxmsg.Warning]bool), make(map[oxmsg.WarningKind]int)
	}
	l.seen[w] = true
	l.counts[w.Kind]++
	l.warnings = append(l.warnings, w)
}

func (l *warningLog) appendTo(list []oxmsg.Warning) []oxmsg.Warning {
	l.mu.Lock()
	defer l.mu.Unlock()
	return append(list, l.warnings...)
}

func (l *warningLog) copyTo(other *warningLog) {
	l.mu.Lock()
	defer l.mu.Unlock()
	other.warnings, other.seen, other.counts = slices.Clone(l.warnings), maps.Clone(l.seen), maps.Clone(l.counts)
}

// Warnings returns the faults found so far in the message and in those embedded
// in it. Bodies and attachments are decoded on demand, so ask after using them.
func (m *Message) Warnings() []oxmsg.Warning {
	var all []oxmsg.Warning
	m.walk(func(m *Message) { all = m.log.appendTo(all) })
	// A copy of the message may have handed back those of an embedded one.
	seen := make(map[oxmsg.Warning]bool, len(all))
	return slices.DeleteFunc(all, func(w oxmsg.Warning) bool {
		repeated := seen[w]
		seen[w] = true
		return repeated
	})
}

// Warn records a fault that a converter found in the message. A repeated
// warning counts once, and one without a path gets that of the message.
func (m *Message) Warn(w oxmsg.Warning) {
	if w.Path == "" && w.Text != "" {
		w.Path = m.path()
	}
	m.log.add(w)
}

// Err returns the first error in reading the message's values or, in strict
// mode, its first warning. Getters such as [Message.Subject] give a zero value
// for what they cannot read, so check Err before you trust their results.
// It also reports an edit that cannot take effect: see [Message.SetText].
func (m *Message) Err() error {
	var first error
	m.walk(func(m *Message) {
		if first == nil {
			first = cmp.Or(m.readError(), m.checkProtected())
		}
	})
	if first == nil && m.opts.Strict {
		if warnings := m.Warnings(); len(warnings) > 0 {
			return warnings[0].Err()
		}
	}
	return first
}

// readError returns the first error in reading the message's own values.
func (m *Message) readError() error {
	if m.file != nil && m.file.err() != nil {
		return m.file.err()
	}
	for o := range m.objects {
		if err := o.bag.Err(); err != nil {
			return err
		}
	}
	return nil
}

// warnIfDamage turns an error about the content of one value into a warning, so
// that the rest of the message is still read. It returns any other error.
func warnIfDamage(err error, warn func(oxmsg.Warning)) error {
	if errors.Is(err, oxmsg.ErrCorrupt) || errors.Is(err, oxmsg.ErrFormat) || errors.Is(err, oxmsg.ErrUnsupported) {
		warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: err.Error()})
		return nil
	}
	return err
}
