package prop_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

func TestTextOfEveryType(t *testing.T) {
	for typ, text := range map[string]string{
		"int16": "-2", "int32": "70000", "int64": "9007199254740993", "float32": "0.1", "float64": "1e-300",
		"currency":     "12.3456",
		"floatingtime": "45000.5", "errorcode": "0x8004010F", "bool": "true", "string": "Grüße",
		"time": "2026-03-01T09:30:00.0000001Z",
		"guid": "00020329-0000-0000-c000-000000000046", "binary": "00ff",
	} {
		parsed := fx.Must(prop.ParseType(typ))(t)
		v := fx.Must(prop.ParseValue(parsed, text))(t)
		fx.Equal(t, []string{v.Type().String(), v.String()}, []string{typ, text})
	}
	_, err := prop.ParseValue(prop.TypeInt16, "70000")
	fx.Fails(t, err, oxmsg.ErrInvalid, "70000", "int16")
}

func TestConversions(t *testing.T) {
	fx.Equal(t, fmt.Sprint(prop.As[int64](prop.Of(int16(-2)))), "-2 true")
	fx.Equal(t, fmt.Sprint(prop.As[int16](prop.Of(int32(70000)))), "0 false")
	fx.Equal(t, fmt.Sprint(prop.As[[]string](prop.Of("one"))), "[one] true")
	fx.Equal(t, fmt.Sprint(prop.As[int32](prop.Of("1"))), "0 false")
	fx.Equal(t, prop.Of(time.Unix(0, 0)).Bits(), 116444736000000000)
}

func TestLookup(t *testing.T) {
	for _, name := range []string{"PidTagSubject", "subject", "0037001F", "0037"} {
		fx.Equal(t, fx.Must(prop.Lookup(name))(t).ID, prop.Subject.ID())
	}
	for _, id := range []prop.ID{
		prop.Keywords.ID(), prop.Location.ID(), prop.Named(namedprops.Named(uuid.UUID{1}, `a:"b"`)),
	} {
		fx.Equal(t, fx.Must(prop.Lookup(id.String()))(t).ID, id)
	}
	_, err := prop.Lookup("Subjekt")
	fx.Fails(t, err, oxmsg.ErrInvalid, "Subjekt")
}

func TestFlagsAreObeyed(t *testing.T) {
	bag := prop.NewBag([]prop.Property{
		{ID: prop.Subject.ID(), Flags: prop.FlagReadable, Value: prop.Of("a")},
		{ID: prop.Body.ID(), Flags: prop.FlagsDefault | prop.FlagMandatory, Value: prop.Of("b")},
	})
	fx.Fails(t, prop.Subject.Set(bag, "c"), oxmsg.ErrInvalid, "read-only")
	fx.Fails(t, prop.Body.Delete(bag), oxmsg.ErrInvalid, "mandatory")
	fx.Check(t, prop.Body.Set(bag, "d"))
	fx.Equal(t, prop.Subject.Or(bag, "")+prop.Body.Or(bag, ""), "ad")
}

func TestIDsKeepTheirNamesApart(t *testing.T) {
	seen := map[prop.ID]bool{prop.Tagged(0): true, prop.Tagged(7): true}
	for _, set := range []uuid.UUID{{}, {15: 1}, prop.SetCommon} {
		for _, name := range []namedprops.Name{
			namedprops.Numbered(set, 0), namedprops.Numbered(set, 7), namedprops.Numbered(set, 1<<16|7),
			namedprops.Named(set, ""), namedprops.Named(set, "\x00"), namedprops.Named(set, "Größe"),
		} {
			id := prop.Named(name)
			fx.Equal(t, fmt.Sprint(id.Name()), fmt.Sprint(name, true))
			fx.Equal(t, fmt.Sprint(id.Number()), "0 false")
			fx.Equal(t, seen[id], false)
			seen[id] = true
		}
	}
}
