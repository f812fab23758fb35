package oleps

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/oxmsg/oxmsg"
)

const behaviorCaseSensitive = 1

// CodePage returns the Windows code page of the set's names and of its
// [TypeString] and [TypeBSTR] values: 1200 for UTF-16, 65001 for UTF-8. For a
// set that states none, it is the default that [Options.CodePage] describes.
func (s *Set) CodePage() int { return s.codePage }

// statedCodePage returns the CodePage property (section 2.18.2), or 0. Its type
// is signed, but its value is not.
func (s *Set) statedCodePage() int {
	n, _ := s.specialValue(idCodePage)
	return int(uint16(n))
}

func (s *Set) specialValue(id ID) (uint32, bool) {
	p := s.find(id)
	if p == nil || !p.special() {
		return 0, false
	}
	n, ok := p.value.Int()
	return uint32(n), ok
}

// SetCodePage converts the set's text to a code page, if all of it fits.
func (s *Set) SetCodePage(cp int) error {
	if cp == s.codePage {
		return nil
	}
	if !convertible(cp) {
		return fmt.Errorf("%w: code page %d", oxmsg.ErrUnsupported, cp)
	}
	converted := slices.Clone(s.properties)
	for i, p := range converted {
		before, after := s.encode(p, s.codePage), s.encode(p, cp)
		switch {
		case before.lossy && !convertible(s.codePage):
			return fmt.Errorf("%w: property %v has text in the unknown code page %d",
				oxmsg.ErrUnsupported, p.id, s.codePage)
		case after.lossy:
			return invalidf("property %v has text that code page %d lacks", p.id, cp)
		case !bytes.Equal(before.Builder, after.Builder):
			converted[i].stored = after.Builder
		}
	}
	s.properties, s.codePage = converted, cp
	s.touch()
	return nil
}

// Locale returns the Windows locale identifier of the set's text (section
// 2.18.3), if it states one.
func (s *Set) Locale() (lcid uint32, ok bool) { return s.specialValue(idLocale) }

// SetLocale states the Windows locale identifier of the set's text.
func (s *Set) SetLocale(lcid uint32) {
	if old, ok := s.Locale(); !ok || old != lcid {
		s.touch()
		s.store(property{id: idLocale, value: ValueOf(lcid)})
	}
}

// behavior returns the Behavior property (section 2.18.4).
func (s *Set) behavior() (uint32, bool) {
	if flags, ok := s.specialValue(idBehavior); ok {
		return flags, true
	}
	return s.specialValue(idExampleBehavior)
}

// CaseSensitive reports whether names that differ only in case are distinct.
func (s *Set) CaseSensitive() bool {
	flags, _ := s.behavior()
	return flags&behaviorCaseSensitive != 0
}

// SetCaseSensitive chooses how names are compared. It fails if that would make
// two of them the same. A case-sensitive set needs version 1.
func (s *Set) SetCaseSensitive(sensitive bool) error {
	if sensitive == s.CaseSensitive() {
		return nil
	}
	if name, ok := s.repeatedName(); ok && !sensitive {
		return invalidf("two properties would be named %q", name)
	}
	s.touch()
	s.properties = slices.DeleteFunc(s.properties, func(p property) bool {
		return p.id == idBehavior || p.id == idExampleBehavior && p.special()
	})
	s.reindex()
	if sensitive {
		s.store(property{id: idBehavior, value: ValueOf(uint32(behaviorCaseSensitive))})
	}
	return nil
}

// repeatedName returns a name that occurs twice if case is ignored.
func (s *Set) repeatedName() (string, bool) {
	seen := make(map[string]bool, len(s.names))
	for _, entry := range s.names {
		folded := strings.Map(foldRune, entry.name)
		if seen[folded] {
			return entry.name, true
		}
		seen[folded] = true
	}
	return "", false
}

// foldRune maps the runes that strings.EqualFold equates to the least of them.
func foldRune(r rune) rune {
	for unicode.SimpleFold(r) > r {
		r = unicode.SimpleFold(r)
	}
	return unicode.SimpleFold(r)
}

// needsVersionOne reports whether the set uses what version 0 lacks.
func (s *Set) needsVersionOne() bool {
	_, behaves := s.behavior()
	return behaves ||
		slices.ContainsFunc(s.properties, func(p property) bool { return p.value.needsVersionOne() }) ||
		slices.ContainsFunc(s.names, func(e dictionaryEntry) bool { return len(e.name) > maxShortName })
}
