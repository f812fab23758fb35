// Package contentline reads and writes the syntax that iCalendar (RFC 5545)
// and vCard (2.1, RFC 2426 and RFC 6350) share: folded lines of name,
// parameters and value, grouped into components.
package contentline

import (
	"encoding/base64"
	"iter"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// A Component is what lies between a BEGIN line and its END line.
type Component struct {
	// Name is in upper case, such as "VEVENT".
	Name       string
	Properties []Property
	Children   []*Component
}

// Get returns the first property with an upper-case name, or the zero
// Property, whose Name is empty.
func (c *Component) Get(name string) Property {
	for p := range c.All(name) {
		return p
	}
	return Property{}
}

// Has reports whether there is a property with an upper-case name.
func (c *Component) Has(name string) bool { return c.Get(name).Name != "" }

// All yields the properties with an upper-case name, in order.
func (c *Component) All(name string) iter.Seq[Property] {
	return func(yield func(Property) bool) {
		for i := range c.Properties {
			if c.Properties[i].Name == name && !yield(c.Properties[i]) {
				return
			}
		}
	}
}

// A Param is a parameter of a property, without quotes or escapes.
type Param struct {
	// Name is in upper case.
	Name   string
	Values []string
}

// P returns a parameter. The writer leaves out one that has only empty values.
func P(name string, values ...string) Param { return Param{Name: name, Values: values} }

// A Property is one unfolded line.
type Property struct {
	// Group is the part of a vCard's name before the dot, in upper case.
	Group string
	// Name is in upper case.
	Name   string
	Params []Param
	// Value is UTF-8 and still has its backslash escapes. Quoted-printable is
	// undone, so it may hold line feeds.
	Value string
}

// Param returns the first parameter with an upper-case name, or "". Several
// values are joined by commas, since producers fail to quote those in a name.
func (p Property) Param(name string) string {
	for _, param := range p.Params {
		if param.Name == name {
			return strings.Join(param.Values, ",")
		}
	}
	return ""
}

// Is reports whether value, in any letter case, is among the values of the
// parameters with an upper-case name. A quoted list counts as its items.
func (p Property) Is(name, value string) bool {
	return slices.ContainsFunc(p.Params, func(param Param) bool {
		if param.Name != name {
			return false
		}
		for item := range strings.SplitSeq(strings.Join(param.Values, ","), ",") {
			if strings.EqualFold(strings.TrimSpace(item), value) {
				return true
			}
		}
		return false
	})
}

// Text returns the value as one text, without escapes.
func (p Property) Text() string { return unescape(p.Value) }

// List returns the texts of a value that commas separate, leaving out empty ones.
func (p Property) List() []string {
	return slices.DeleteFunc(split(p.Value, ','), func(s string) bool { return s == "" })
}

// Fields returns the texts of a value that semicolons separate, padded to at
// least n.
func (p Property) Fields(n int) []string {
	fields := split(p.Value, ';')
	return append(fields, make([]string, max(0, n-len(fields)))...)
}

// Binary decodes a base64 value, which may hold white space and lack padding.
func (p Property) Binary() ([]byte, bool) {
	data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(textutil.WithoutSpace(p.Value), "="))
	if err != nil {
		return nil, false
	}
	return data, true
}

func split(value string, separator byte) []string {
	var texts []string
	start := 0
	for i := 0; i < len(value); i++ {
		switch value[i] {
		case '\\':
			i++
		case separator:
			texts = append(texts, unescape(value[start:i]))
			start = i + 1
		}
	}
	return append(texts, unescape(value[start:]))
}

// unescape keeps a backslash that starts no escape, as in a Windows path.
// Apple and Google also escape colons and quotes.
func unescape(value string) string {
	return replacePairs(value, '\\', `nN\,;:"`, "\n\n"+`\,;:"`)
}

// replacePairs replaces the escape byte and a following byte of from with the
// byte of to that has the same index.
func replacePairs(s string, escape byte, from, to string) string {
	if strings.IndexByte(s, escape) < 0 {
		return s
	}
	var b strings.Builder
	b.Grow(len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == escape && i+1 < len(s) {
			if k := strings.IndexByte(from, s[i+1]); k >= 0 {
				c = to[k]
				i++
			}
		}
		b.WriteByte(c)
	}
	return b.String()
}
