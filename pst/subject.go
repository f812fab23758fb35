package pst

import "github.com/oxmsg/oxmsg/msg/prop"

// subjectMarker starts a subject whose second character is the length of its
// prefix, plus one (MS-PST 2.5.3.1.1).
const subjectMarker = 1

// storedText is a string as it is stored, whose code page is not known yet.
type storedText struct {
	data []byte
	typ  prop.Type
}

func (t storedText) width() int {
	if t.typ == prop.TypeString {
		return 2
	}
	return 1
}

func (t storedText) len() int { return len(t.data) / t.width() }

// at returns a character, or -1 beyond the end.
func (t storedText) at(i int) int {
	switch {
	case i < 0 || i >= t.len():
		return -1
	case t.typ == prop.TypeString:
		return int(le.Uint16(t.data[2*i:]))
	}
	return int(t.data[i])
}

func (t storedText) cut(i int) (before, after storedText) {
	return storedText{t.data[:i*t.width()], t.typ}, storedText{t.data[i*t.width():], t.typ}
}

func (t storedText) value() prop.Value { return prop.StoredBytes(t.typ, t.data) }

// withoutMarker returns a subject's text, and the stated length of its prefix or -1.
func (t storedText) withoutMarker() (text storedText, prefix int) {
	if t.at(0) != subjectMarker || t.len() < 2 {
		return t, -1
	}
	_, text = t.cut(2)
	return text, t.at(1) - 1
}

// prefixLength finds one to three characters, neither digits nor spaces, before
// a colon, and the spaces after it (MS-PST 2.5.3.1.1.2).
func (t storedText) prefixLength() int {
	n := 0
	for c := t.at(n); n < 3 && c > ' ' && c != ':' && (c < '0' || c > '9'); c = t.at(n) {
		n++
	}
	if n == 0 || t.at(n) != ':' {
		return 0
	}
	for n++; t.at(n) == ' '; {
		n++
	}
	return n
}

// settleSubject takes the marker off the subject, and adds the two parts of the
// subject that a store derives rather than keeps.
func settleSubject(props []prop.Property, work *tally) ([]prop.Property, error) {
	find := func(key prop.Key[string]) int {
		id := key.ID()
		for i := range props {
			if typ := props[i].Value.Type(); typ.IsText() && !typ.IsList() && props[i].ID == id {
				return i
			}
		}
		return -1
	}
	i := find(prop.Subject)
	if i < 0 {
		return props, nil
	}
	stored := props[i].Value
	if err := work.addWork(stored.Size()); err != nil {
		return nil, err
	}
	data, err := stored.Bytes()
	if err != nil {
		return nil, err
	}
	text, length := storedText{data, stored.Type()}.withoutMarker()
	// In a code page of several bytes, the stated length may end within a character.
	splitsCharacter := text.typ == prop.TypeString8 && text.at(length-1) >= 0x80
	if length < 0 || length > text.len() || splitsCharacter {
		length = text.prefixLength()
	}
	props[i].Value = text.value()
	prefix, rest := text.cut(length)
	derive := func(key prop.Key[string], flags prop.Flags, part storedText) {
		if find(key) < 0 {
			props = append(props, prop.Property{ID: key.ID(), Flags: flags, Value: part.value()})
		}
	}
	derive(prop.SubjectPrefix, prop.FlagsDefault, prefix)
	derive(prop.NormalizedSubject, prop.FlagReadable, rest)
	return props, nil
}
