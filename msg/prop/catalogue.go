package prop

import (
	_ "embed"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/namedprops"
)

// Info is what MS-OXPROPS says about a property.
type Info struct {
	// Name is the canonical name, such as "PidTagSubject".
	Name string
	ID   ID
	Type Type
}

//go:embed properties.tsv
var table string

// A row is one property of the table.
type row struct {
	Info
	key string // the name of its Key, or ""
}

type catalogue struct {
	rows   []row
	byName map[string]Info // in lower case, with and without the prefix
	byID   map[ID][]Info
}

// theCatalogue trusts the table, which a test checks.
var theCatalogue = sync.OnceValue(func() *catalogue {
	c := &catalogue{byName: make(map[string]Info), byID: make(map[ID][]Info)}
	for line := range strings.Lines(table) {
		if strings.HasPrefix(line, "Pid") {
			columns := strings.Split(strings.TrimSpace(line), "\t")
			c.rows = append(c.rows, parseRow(columns))
		}
	}
	// Where properties share a name or an ID, the one with a key comes first.
	for _, keyed := range [...]bool{true, false} {
		for _, r := range c.rows {
			if (r.key != "") == keyed {
				c.add(r)
			}
		}
	}
	return c
})

func parseRow(columns []string) row {
	id, _ := parseIdentity(columns[1])
	t, _ := ParseType("0x" + columns[2])
	r := row{Info{columns[0], id, t}, columns[3]}
	switch r.key {
	case "-":
		r.key = ""
	case "key":
		r.key = shortName(r.Name)
	}
	return r
}

func (c *catalogue) add(r row) {
	c.byID[r.ID] = append(c.byID[r.ID], r.Info)
	c.byName[strings.ToLower(r.Name)] = r.Info
	short := r.key
	if short == "" {
		short = shortName(r.Name)
	}
	if _, taken := c.byName[strings.ToLower(short)]; !taken {
		c.byName[strings.ToLower(short)] = r.Info
	}
}

func shortName(name string) string {
	for _, prefix := range [...]string{"PidTag", "PidLid", "PidName"} {
		if short, ok := strings.CutPrefix(name, prefix); ok {
			return short
		}
	}
	return name
}

// Describe finds a property in the catalogue. Where several have the ID, the
// type decides.
func Describe(id ID, t Type) (Info, bool) {
	candidates := theCatalogue().byID[id]
	// Those from 0x8000 belong to the address book, not to messages.
	if number, _ := id.Number(); len(candidates) == 0 || number >= namedprops.FirstID {
		return Info{}, false
	}
	for _, info := range candidates {
		if info.Type == t || info.Type.IsText() && t.IsText() {
			return info, true
		}
	}
	return candidates[0], true
}

// Label returns the property's canonical name or, if it has none, what
// [ID.String] gives. [Lookup] reads both.
func (p Property) Label() string {
	if info, ok := Describe(p.ID, p.Value.typ); ok {
		return info.Name
	}
	return p.ID.String()
}

// String returns a tagged property's number, such as "0037", or a named one's
// set and name, such as `Appointment:8208` or `PublicStrings:"Keywords"`. A set
// that MS-OXPROPS does not name is given by its GUID.
func (id ID) String() string {
	name, named := id.Name()
	if !named {
		return fmt.Sprintf("%04X", id.number)
	}
	set := strings.ToUpper(name.Set.String())
	for _, s := range sets {
		if s.guid == name.Set {
			set = s.name
		}
	}
	if name.IsString {
		return set + ":" + strconv.Quote(name.Text)
	}
	return fmt.Sprintf("%s:%04X", set, name.LID)
}

// Lookup finds the property that a person means. It takes a name in any letter
// case ("PidTagSubject", "subject"), a tag ("0037001F"), or what [ID.String]
// gives. For a property that is not in the catalogue, the result has no Name,
// and has a Type only if s is a tag.
func Lookup(s string) (Info, error) {
	if info, ok := theCatalogue().byName[strings.ToLower(s)]; ok {
		return info, nil
	}
	var t Type
	digits := strings.TrimPrefix(s, "0x")
	if n, err := strconv.ParseUint(digits, 16, 32); err == nil && len(digits) == 8 {
		digits, t = digits[:4], Tag(n).Type()
	}
	id, ok := parseIdentity(digits)
	if !ok {
		return Info{}, fmt.Errorf("%w: %q is not the name or tag of a property", oxmsg.ErrInvalid, s)
	}
	info, _ := Describe(id, t)
	info.ID = id
	if t != 0 {
		info.Type = t
	}
	return info, nil
}

// parseIdentity is the reverse of ID.String.
func parseIdentity(s string) (ID, bool) {
	setName, name, named := strings.Cut(s, ":")
	if !named {
		n, err := strconv.ParseUint(s, 16, 16)
		return Tagged(uint16(n)), err == nil && len(s) == 4
	}
	set, err := uuid.Parse(setName)
	for _, s := range sets {
		if strings.EqualFold(s.name, setName) {
			set, err = s.guid, nil
		}
	}
	if err != nil || name == "" {
		return ID{}, false
	}
	if name[0] == '"' {
		text, err := strconv.Unquote(name)
		return Named(namedprops.Named(set, text)), err == nil
	}
	if lid, err := strconv.ParseUint(strings.TrimPrefix(name, "0x"), 16, 32); err == nil && len(name) >= 4 {
		return Named(namedprops.Numbered(set, uint32(lid))), true
	}
	return Named(namedprops.Named(set, name)), true
}

// A set is a property set that MS-OXPROPS names.
type set struct {
	name string
	guid uuid.UUID
}
