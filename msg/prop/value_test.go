package prop_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func comesBack[T prop.Native](t *testing.T, want T) {
	t.Helper()
	v := prop.Of(want)
	got, _ := prop.As[T](v)
	if diff := cmp.Diff(want, got); diff != "" || !v.Type().IsList() {
		t.Errorf("a %T is stored as %v, and comes back otherwise (-want +got):\n%s", want, v.Type(), diff)
	}
}

func TestListOfEveryTypeComesBack(t *testing.T) {
	comesBack(t, []int16{-1, 2})
	comesBack(t, []int32{-70000, 2})
	comesBack(t, []int64{1 << 60, -2})
	comesBack(t, []float32{0.5, -2})
	comesBack(t, []float64{1e300, -2})
	comesBack(t, []oxmsg.Currency{123456, -2})
	comesBack(t, []prop.FloatingTime{45000.5})
	comesBack(t, []string{"Grüße", ""})
	comesBack(t, []time.Time{time.Date(2026, 3, 1, 9, 30, 0, 100, time.UTC)})
	comesBack(t, []uuid.UUID{uuid.MustParse("00020329-0000-0000-c000-000000000046")})
	comesBack(t, [][]byte{{0, 255}, {1}})
}

func TestListTakesOnlyItemsOfItsType(t *testing.T) {
	_, err := prop.List(prop.TypeInt32, []prop.Value{prop.Of("one")})
	fx.Fails(t, err, oxmsg.ErrInvalid, "in a list of")
	_, err = prop.List(prop.TypeBool, nil)
	fx.Fails(t, err, oxmsg.ErrInvalid, "no lists")
}

func eightBit(text string, codePage int) prop.Value {
	return prop.Stored(prop.TypeString8, strings.NewReader(text)).InCodePage(codePage)
}

func TestListOfEightBitTextSharesItsCodePage(t *testing.T) {
	list := fx.Must(prop.List(prop.TypeString8, []prop.Value{eightBit("\xE4\xE0\x00", 0), eightBit("\xFF", 0)}))(t)
	fx.Equal(t, list.InCodePage(1251).String(), `["да", "я"]`)
}

var errUnplugged = errors.New("the disk is gone")

// unplugged has four bytes that cannot be read.
type unplugged struct{}

func (unplugged) Size() int64                       { return 4 }
func (unplugged) ReadAt([]byte, int64) (int, error) { return 0, errUnplugged }

func TestEqualComparesContent(t *testing.T) {
	storage := prop.Object(cfb.NewStorage("a"))
	for name, c := range map[string]struct {
		a, b prop.Value
		want bool
	}{
		"text in two forms":    {prop.Of("é"), eightBit("\xE9\x00", 1252), true},
		"other text":           {prop.Of("é"), eightBit("\xE9", 1251), false},
		"bytes in two places":  {prop.Of([]byte("ab")), prop.Stored(prop.TypeBinary, strings.NewReader("ab")), true},
		"numbers of two types": {prop.Of(int16(1)), prop.Of(int32(1)), false},
		"other numbers":        {prop.Of(int32(1)), prop.Of(int32(2)), false},
		"two lists":            {prop.Of([]string{"a", "b"}), prop.Of([]string{"a", "b"}), true},
		"a list and its item":  {prop.Of([]string{"a"}), prop.Of("a"), false},
		"an object and itself": {storage, storage, true},
		"two objects":          {storage, prop.Object(cfb.NewStorage("a")), false},
		"what cannot be read":  {prop.Stored(prop.TypeBinary, unplugged{}), prop.Of([]byte(nil)), false},
	} {
		if got := c.a.Equal(c.b); got != c.want {
			t.Errorf("%s: Equal gives %v, want %v", name, got, c.want)
		}
	}
}

func TestValueThatCannotBeReadShowsWhy(t *testing.T) {
	for _, typ := range []prop.Type{prop.TypeString, prop.TypeBinary, prop.TypeInt32 | prop.TypeMultiple} {
		fx.Equal(t, prop.Stored(typ, unplugged{}).String(), "(the disk is gone)")
	}
}

func TestValueOfAnUnknownTypeKeepsItsEightBytes(t *testing.T) {
	v := prop.Fixed(0x0777, 0x0807060504030201)
	fx.Equal(t, fx.Must(v.Bytes())(t), []byte{1, 2, 3, 4, 5, 6, 7, 8})
}

func TestObjectHasAStorageAndNoBytes(t *testing.T) {
	storage := cfb.NewStorage("a")
	v := prop.Object(storage)
	if v.Storage() != storage || v.Source() != nil || v.Size() != 0 {
		t.Errorf("got the storage %v, the source %v and the size %d", v.Storage(), v.Source(), v.Size())
	}
}

func TestListIsParsedFromOneTextForEachValue(t *testing.T) {
	v := fx.Must(prop.ParseValue(prop.TypeTime|prop.TypeMultiple, "2026-03-01", "0x0"))(t)
	fx.Equal(t, v.String(), "[2026-03-01T00:00:00Z, 1601-01-01T00:00:00Z]")
	_, err := prop.ParseValue(prop.TypeTime|prop.TypeMultiple, "1500-03-01")
	fx.Fails(t, err, oxmsg.ErrInvalid, "1500-03-01")
	_, err = prop.ParseValue(prop.TypeTime, "2026-03-01", "2026-03-02")
	fx.Fails(t, err, oxmsg.ErrInvalid, "takes one value")
}
