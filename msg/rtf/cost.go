package rtf

import (
	"context"
	"errors"

	"github.com/oxmsg/oxmsg"
)

// What the parts of a document cost of the input's budget of work. Each is about
// the bytes that the part takes in memory, with the room that its slice leaves.
const (
	costOfByte      = 2 // of text or HTML, which is copied once more
	costOfFontToken = 4
	costOfFont      = 128
	costOfColor     = 4
	costOfList      = 512
	costOfListLevel = 128
	costOfRun       = 64
	costOfCharacter = 64  // a character format
	costOfFormat    = 320 // a paragraph format
	costOfParagraph = 112
	costOfItem      = 96
	costOfStory     = 192
	costOfTable     = 96
	costOfRow       = 640
	costOfCellEdge  = 32
	costOfCellStyle = 512
	costOfCell      = 128
	costOfInset     = 512
	costOfPicture   = 2 << 10
	costOfObject    = 8 << 10
)

// chargeEvery is how many bytes are read or written between two payments, and so
// between two looks at the context.
const chargeEvery = 16 << 10

// mustStop reports whether an error is no fault of the content: a limit, or the
// end of the context.
func mustStop(err error) bool {
	return errors.Is(err, oxmsg.ErrLimit) || errors.Is(err, context.Canceled) ||
		errors.Is(err, context.DeadlineExceeded)
}

// spend pays for work. If that fails, the reading ends.
func (r *reader) spend(n int) bool {
	if !r.work.Spend(n) {
		r.fail(r.work.Err())
	}
	return r.err == nil
}

// charge pays for what was scanned and decoded since the last call.
func (r *reader) charge() {
	text := r.out.Len() - r.chargedText
	if !r.verbatim { // else it is handed on without a copy
		text *= costOfByte
	}
	cost := (r.pos-r.chargedPos)/2 + text + r.out.effort
	r.chargedPos, r.chargedText, r.out.effort = r.pos, r.out.Len(), 0
	r.spend(cost)
}

// scanCharged is scan, with a payment now and then.
func (r *reader) scanCharged() token {
	if r.pos-r.chargedPos >= chargeEvery {
		r.charge()
	}
	return r.scan()
}

// full pays for what was written since the last call, and reports whether the
// writing must stop.
func (w *writer) full() bool {
	n := max(len(w.out)-w.charged, 0)
	w.charged += n
	return !w.size.Spend(n) || !w.work.Spend(costOfByte*n)
}
