// Package meter spends an input's budget from inside a tight loop.
package meter

import "github.com/oxmsg/oxmsg"

// mostAhead is the most that a meter pays in advance, and so also the most work
// that is done between two looks at the context.
const mostAhead = 64 << 10

// A Meter spends one budget for one goroutine. It pays a little in advance, so
// that most calls cost a subtraction, and it keeps its first error.
type Meter struct {
	limits oxmsg.Limits
	kind   oxmsg.Limit
	credit int64
	paid   int64
	// reserve is how much of the budget the meter leaves for others.
	reserve int64
	err     error
}

// New returns a meter for [oxmsg.LimitWork] or [oxmsg.LimitExpansion]. Limits
// that have no budget yet get that of a small input.
func New(limits oxmsg.Limits, kind oxmsg.Limit) *Meter {
	return &Meter{limits: limits.ForInput(0), kind: kind}
}

// Optional returns a meter of [oxmsg.LimitWork] for something that has a plainer
// form, such as a rich body. It fails while an eighth of the budget is left, so
// that the plainer form and the rest of the input can still be paid for.
func Optional(limits oxmsg.Limits) *Meter {
	m := New(limits, oxmsg.LimitWork)
	m.reserve = m.limits.Max(oxmsg.LimitWork) / 8
	return m
}

// Spend takes n bytes, and reports whether the work may go on.
func (m *Meter) Spend(n int) bool {
	m.credit -= int64(n)
	return m.credit >= 0 || m.pay()
}

// pay settles the debt. The advance is a share of what was paid so far, so that
// many short-lived meters waste little.
func (m *Meter) pay() bool {
	if m.err != nil {
		return false
	}
	ahead := min(m.paid/4, mostAhead)
	if m.take(ahead-m.credit) != nil {
		ahead = 0
		m.err = m.take(-m.credit)
	}
	if m.err != nil {
		return false
	}
	m.paid += ahead - m.credit
	m.credit = ahead
	return true
}

func (m *Meter) take(n int64) error {
	if m.reserve > 0 && n > m.limits.Left(m.kind)-m.reserve {
		return &oxmsg.LimitError{Limit: m.kind, Max: m.limits.Max(m.kind)}
	}
	return m.limits.Spend(m.kind, n)
}

// Err returns why [Meter.Spend] failed: a [*oxmsg.LimitError], or the error of
// the limits' context. It is nil until then.
func (m *Meter) Err() error { return m.err }
