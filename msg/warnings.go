package msg

import (
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/oxmsg/oxmsg"
)

// mostWarnings is how many warnings of one kind a message keeps.
const mostWarnings = 1000

// A journal collects the warnings of one message, each once.
type journal struct {
	mu       sync.Mutex
	warnings []oxmsg.Warning
	seen     map[oxmsg.Warning]bool
	counts   map[oxmsg.WarningKind]int
}

func (j *journal) add(w oxmsg.Warning) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.counts[w.Kind] >= mostWarnings {
		w = oxmsg.Warning{Kind: w.Kind, Text: "more warnings of the kind \"" + w.Kind.String() + "\" are left out"}
	}
	if j.seen[w] {
		return
	}
	if j.seen == nil {
		j.seen, j.counts = make(map[oxmsg.Warning]bool), make(map[oxmsg.WarningKind]int)
	}
	j.seen[w] = true
	j.counts[w.Kind]++
	j.warnings = append(j.warnings, w)
}

func (j *journal) appendTo(list []oxmsg.Warning) []oxmsg.Warning {
	j.mu.Lock()
	defer j.mu.Unlock()
	return append(list, j.warnings...)
}

func (j *journal) copyTo(other *journal) {
	j.mu.Lock()
	defer j.mu.Unlock()
	other.warnings, other.seen, other.counts = slices.Clone(j.warnings), maps.Clone(j.seen), maps.Clone(j.counts)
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

// Err returns the first error in reading from the message's file or, in strict
// mode, its first warning. Getters such as [Message.Subject] give a zero value
// for what they cannot read, so check Err before you trust their results.
func (m *Message) Err() error {
	var first error
	m.walk(func(m *Message) {
		if first == nil && m.file != nil {
			first = m.file.err()
		}
	})
	if first == nil && m.opts.Strict {
		if warnings := m.Warnings(); len(warnings) > 0 {
			return warnings[0].Err()
		}
	}
	return first
}

// spare turns an error about the content of one value into a warning, so that
// the rest of the message is spared. It returns any other error.
func spare(err error, warn func(oxmsg.Warning)) error {
	if errors.Is(err, oxmsg.ErrCorrupt) || errors.Is(err, oxmsg.ErrFormat) || errors.Is(err, oxmsg.ErrUnsupported) {
		warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: err.Error()})
		return nil
	}
	return err
}
