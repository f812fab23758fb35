package item

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A textField ties a string of a view to the property that stores it.
type textField struct {
	key   *prop.Key[string]
	value *string
}

func loadTexts(h prop.Holder, fields []textField) {
	for _, f := range fields {
		*f.value = f.key.Or(h, "")
	}
}

func storeTexts(h prop.Holder, fields []textField) {
	for _, f := range fields {
		store(h, *f.key, *f.value)
	}
}

// store sets a property, or removes it for the zero value. One that already
// reads as v keeps its stored bytes.
func store[T string | int16 | int32 | bool](h prop.Holder, key prop.Key[T], v T) {
	var zero T
	switch v {
	case key.Or(h, zero):
	case zero:
		key.Remove(h)
	default:
		key.Put(h, v)
	}
}

// storeList is store for a list.
func storeList[T prop.Native](h prop.Holder, key prop.Key[T], list T, length int) {
	if length == 0 {
		key.Remove(h)
	} else if old, ok := h.Props().Get(key.ID()); !ok || !old.Value.Equal(prop.Of(list)) {
		key.Put(h, list)
	}
}

// loadTime returns a time, or the zero time for Outlook's ways to say "none".
func loadTime(h prop.Holder, key prop.Key[time.Time]) time.Time {
	if t := key.Or(h, time.Time{}); mapi.IsTime(t) {
		return t
	}
	return time.Time{}
}

// storeTime is store for a time.
func storeTime(h prop.Holder, key prop.Key[time.Time], t time.Time) {
	switch {
	case t.Equal(loadTime(h, key)):
	case t.IsZero():
		key.Remove(h)
	default:
		key.Put(h, t)
	}
}

// checkTimes refuses times that would read back as "none".
func checkTimes(times ...time.Time) error {
	for _, t := range times {
		if !t.IsZero() && !mapi.IsTime(t) {
			return fmt.Errorf("%w: the year %d is out of Outlook's range", oxmsg.ErrInvalid, t.Year())
		}
	}
	return nil
}

// nameOf returns the name that a table gives to a stored number, or "".
func nameOf[T ~string](names []T, number int32) T {
	if number < 0 || int(number) >= len(names) {
		return ""
	}
	return names[number]
}

// numberOf is the reverse of nameOf.
func numberOf[T ~string](names []T, name T) (int32, error) {
	i := slices.Index(names, name)
	if i < 0 {
		return 0, fmt.Errorf("%w: %q is not a value of %T", oxmsg.ErrInvalid, name, name)
	}
	return int32(i), nil
}

// requireClass fails unless the message is of a class.
func requireClass(m *msg.Message, class string) error {
	if m.IsClass(class) {
		return nil
	}
	return &classError{found: m.Class(), wanted: class}
}

// A classError says that a view does not fit a message. Callers try one view after
// another, so its text is made only on demand.
type classError struct{ found, wanted string }

func (e *classError) Error() string {
	return fmt.Sprintf("%v: the class is %q, not %s", oxmsg.ErrFormat, e.found, e.wanted)
}

func (e *classError) Unwrap() error { return oxmsg.ErrFormat }

// finished returns a view unless reading its message has failed.
func finished[T any](m *msg.Message, view *T) (*T, error) {
	if err := m.Err(); err != nil {
		return nil, err
	}
	return view, nil
}

// convertTo makes a message an item that is saved in a folder and never sent.
// One that is of the class already stays as it is.
func convertTo(m *msg.Message, class string, icon int32) {
	if m.IsClass(class) {
		return
	}
	m.SetClass(class)
	if m.State() == msg.Draft {
		m.SetState(msg.Sent)
		const fromMe = 0x20 // Outlook sets it on mail alone
		prop.MessageFlags.Put(m, prop.MessageFlags.Or(m, 0)&^fromMe)
	}
	prop.IconIndex.Put(m, icon)
}

// retitle sets the subject if it differs.
func retitle(m *msg.Message, subject string) {
	if m.Subject() != subject {
		m.SetSubject(subject)
	}
}

// typedAddress sorts an address and its stated type as package msg does for
// those in entry ids.
func typedAddress(addressType, address string) msg.Address {
	if address == "" {
		return msg.Address{}
	}
	a, _ := msg.ParseEntryID(msg.Address{Type: cmp.Or(addressType, "SMTP"), Native: address}.EntryID(), 0)
	a.Name = ""
	return a
}
