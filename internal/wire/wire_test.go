package wire

import (
	"encoding/hex"
	"errors"
	"math"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
)

func TestFieldsRoundTrip(t *testing.T) {
	id := uuid.MustParse("00062003-0102-0304-c000-000000000046")
	var b Builder
	b.U8(1)
	b.Align(4)
	b.I16(-2)
	b.GUID(id)
	b.Sized([]byte("a\x00\x00\x00"))
	b.F64(1.5)
	const want = "01000000feff" + "0320060002010403c000000000000046" + "0400000061000000" + "000000000000f83f"
	if got := hex.EncodeToString(b); got != want {
		t.Fatalf("built %s, want %s", got, want)
	}
	c := NewCursor(b)
	first := c.U8()
	c.Align(4)
	if first != 1 || c.I16() != -2 || c.GUID() != id || string(c.Sub(int(c.U32())).Terminated(2)) != "a\x00" ||
		c.F64() != 1.5 {
		t.Errorf("a field before offset %d was misread", c.Offset())
	}
	if c.Len() != 0 || c.Err() != nil {
		t.Errorf("%d bytes left, error %v", c.Len(), c.Err())
	}
}

func TestCursorStopsAtItsEnd(t *testing.T) {
	for name, read := range map[string]func(*Cursor){
		"integer":    func(c *Cursor) { c.U32() },
		"negative":   func(c *Cursor) { c.Bytes(-1) },
		"sub-cursor": func(c *Cursor) { c.Sub(4) },
		"count":      func(c *Cursor) { c.Count(math.MaxUint32, 1) },
		"string":     func(c *Cursor) { c.Terminated(2) },
	} {
		c := NewCursor([]byte{1, 0, 0})
		read(c)
		if !errors.Is(c.Err(), oxmsg.ErrCorrupt) || c.U8() != 0 || c.Len() != 0 {
			t.Errorf("%s: the cursor went on; error %v", name, c.Err())
		}
	}
}

func TestFiletime(t *testing.T) {
	want := time.Date(1970, 1, 1, 0, 0, 0, 100, time.UTC)
	if got := FromFiletime(116444736000000001); !got.Equal(want) {
		t.Errorf("got %v, want %v", got, want)
	}
	for _, ticks := range []uint64{0, 1, 116444736000000001, math.MaxInt64, math.MaxUint64} {
		if got := ToFiletime(FromFiletime(ticks)); got != ticks {
			t.Errorf("%d became %d", ticks, got)
		}
	}
}

func TestOLEDate(t *testing.T) {
	for date, want := range map[float64]time.Time{
		0.5:   time.Date(1899, 12, 30, 12, 0, 0, 0, time.UTC),
		5.25:  time.Date(1900, 1, 4, 6, 0, 0, 0, time.UTC),
		-1.25: time.Date(1899, 12, 29, 6, 0, 0, 0, time.UTC),
	} {
		if got, ok := FromOLEDate(date); !ok || !got.Equal(want) || ToOLEDate(want) != date {
			t.Errorf("%v: got %v and back %v, want %v", date, got, ToOLEDate(want), want)
		}
	}
	if _, ok := FromOLEDate(math.NaN()); ok {
		t.Error("NaN was taken for a date")
	}
}
