package prop

import (
	"bytes"
	"flag"
	"fmt"
	"go/format"
	"os"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/internal/testenv"
)

var update = flag.Bool("update", false, "write keys.go anew from properties.tsv; after adding a set, do it twice")

func TestKeysFollowTheTable(t *testing.T) {
	want, err := format.Source(generate())
	if err != nil {
		t.Fatal(err)
	}
	if *update {
		if err := os.WriteFile("keys.go", want, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(testenv.ReadFile(t, "keys.go"), want) {
		t.Error("keys.go is out of date: run go generate")
	}
}

var goTypes = map[Type]string{
	TypeInt16: "int16", TypeInt32: "int32", TypeInt64: "int64", TypeFloat64: "float64", TypeBool: "bool",
	TypeString: "string", TypeString8: "string", TypeTime: "time.Time", TypeGUID: "uuid.UUID", TypeBinary: "[]byte",
}

func generate() []byte {
	var guids, prefixes, list, keys strings.Builder
	for line := range strings.Lines(table) {
		if columns := strings.Fields(line); columns[0] == "set" {
			guid := uuid.MustParse(columns[2])
			fmt.Fprintf(&guids, "Set%s = uuid.UUID%s\n", columns[1],
				strings.TrimPrefix(fmt.Sprintf("%#v", guid), "uuid.UUID"))
			fmt.Fprintf(&prefixes, "in%s = \"%s\"\n", columns[1], escaped(guid))
			fmt.Fprintf(&list, "{%q, Set%[1]s},\n", columns[1])
		}
	}
	for _, r := range theCatalogue().rows {
		goType := goTypes[r.Type.Element()]
		if r.Type.IsList() {
			goType = "[]" + goType
		}
		if r.key != "" && goType != "" {
			fmt.Fprintf(&keys, "%s = Key[%s]{%s} // %s\n", r.key, goType, literal(r.ID), r.Name)
		}
	}
	return fmt.Appendf(nil, `// Code generated from properties.tsv by go generate. DO NOT EDIT.

package prop

import (
	"time"

	"github.com/google/uuid"
)

// The GUIDs of the property sets (MS-OXPROPS 1.3.2), for [github.com/oxmsg/oxmsg/namedprops.Name].
var (
%s)

// The same GUIDs, as the name in an ID starts.
const (
%s)

var sets = [...]set{
%s}

// The keys of the properties that stored items use.
var (
%s)
`, &guids, &prefixes, &list, &keys)
}

func escaped(guid uuid.UUID) string {
	var text strings.Builder
	for _, b := range guid {
		fmt.Fprintf(&text, `\x%02x`, b)
	}
	return text.String()
}

// literal writes an ID so that the compiler can lay it out, with nothing left
// to do at start-up.
func literal(id ID) string {
	name, named := id.Name()
	if !named {
		return fmt.Sprintf("ID{number: 0x%04X}", id.number)
	}
	set, _, _ := strings.Cut(id.String(), ":")
	if name.IsString {
		return fmt.Sprintf("ID{name: in%s + %q, isString: true}", set, name.Text)
	}
	return fmt.Sprintf("ID{name: in%s, number: 0x%04X}", set, name.LID)
}
