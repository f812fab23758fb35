package rtf_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

// watch returns options that collect the kinds of the warnings.
func watch() (*rtf.Options, *[]oxmsg.WarningKind) {
	var kinds []oxmsg.WarningKind
	return &rtf.Options{Warn: func(w oxmsg.Warning) { kinds = append(kinds, w.Kind) }}, &kinds
}

// The streams are the examples of MS-OXRTFCP 3.1.
func TestDecompressSpecification(t *testing.T) {
	for stream, want := range map[string]string{
		"2d0000002b0000004c5a4675f1c5c7a703000a007263706731323542320af32068656c090020627705b06c647d0a800fa0": "" +
			"{\\rtf1\\ansi\\ansicpg1252\\pard hello world}\r\n",
		"1a0000001c0000004c5a4675e2d44b51410004205758595a0d6e7d010eb0": "" +
			`{\rtf1 WXYZWXYZWXYZWXYZWXYZ}`,
	} {
		data, _ := hex.DecodeString(stream)
		opts, kinds := watch()
		if got, err := rtf.Decompress(data, opts); string(got) != want || err != nil || len(*kinds) > 0 {
			t.Errorf("got %q, %v, %v; want %q", got, err, *kinds, want)
		}
	}
}

func TestDecompressDamage(t *testing.T) {
	document := `{\rtf1 ` + strings.Repeat("All work and no play. ", 400) + "}"
	field := func(offset int, value uint32) []byte {
		data := rtf.Compress([]byte(document))
		binary.LittleEndian.PutUint32(data[offset:], value)
		return data
	}
	stored := func(extra int) []byte {
		data := binary.LittleEndian.AppendUint32(nil, uint32(len(document)+12))
		data = binary.LittleEndian.AppendUint32(data, uint32(len(document)+extra))
		return append(data, "MELA\x00\x00\x00\x00"+document...)
	}
	sound := rtf.Compress([]byte(document))
	malformed, lost := []oxmsg.WarningKind{oxmsg.Malformed}, []oxmsg.WarningKind{oxmsg.Lost}
	for _, c := range []struct {
		name  string
		data  []byte
		whole bool
		want  []oxmsg.WarningKind
	}{
		{"stored", stored(0), true, nil},
		{"stored, header counted", stored(12), true, nil},
		{"stored, cut", stored(0)[:500], false, lost},
		{"padded", append(slices.Clone(sound), 1, 2, 3), true, nil},
		{"small size", field(0, 20), true, nil},
		{"huge size", field(0, 0xFFFFFFFF), true, nil},
		{"small raw size", field(4, 1), true, malformed},
		{"huge raw size", field(4, 0xFFFFFFFF), true, malformed},
		{"wrong type", field(8, 7), true, malformed},
		{"wrong CRC", field(12, 7), true, lost},
		{"cut", sound[:500], false, lost},
		{"cut in a reference", sound[:501], false, lost},
		{"no header", []byte(document), true, malformed},
	} {
		opts, kinds := watch()
		got, err := rtf.Decompress(c.data, opts)
		if err != nil || len(got) < 400 || !strings.HasPrefix(document, string(got)) ||
			(len(got) == len(document)) != c.whole {
			t.Errorf("%s: got %d bytes, %v", c.name, len(got), err)
		}
		if !slices.Equal(*kinds, c.want) {
			t.Errorf("%s: warnings %v, want %v", c.name, *kinds, c.want)
		}
	}
	for _, data := range [][]byte{nil, sound[:15], make([]byte, 40)} {
		if _, err := rtf.Decompress(data, nil); !errors.Is(err, oxmsg.ErrCorrupt) {
			t.Errorf("%x: %v", data, err)
		}
	}
	big := rtf.Compress(make([]byte, 2<<20))
	if _, err := rtf.Decompress(big, &rtf.Options{Limits: oxmsg.Limits{Expansion: 1}}); !errors.Is(err,
		oxmsg.ErrLimit) {
		t.Errorf("over the expansion limit: %v", err)
	}
}

func checkCompression(t rapid.TB, want []byte) {
	opts, kinds := watch()
	if got, err := rtf.Decompress(rtf.Compress(want), opts); err != nil || len(*kinds) > 0 || !bytes.Equal(got, want) {
		t.Fatalf("got %q, %v, %v; want %q", got, err, *kinds, want)
	}
}

func TestCompressRoundTrip(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		pieces := rapid.SliceOfN(rapid.SliceOfN(rapid.Byte(), 0, 40), 1, 20).Draw(t, "pieces")
		var data []byte
		for _, n := range rapid.SliceOf(rapid.IntRange(0, 999)).Draw(t, "order") {
			data = append(data, bytes.Repeat(pieces[n%len(pieces)], n%50)...)
		}
		checkCompression(t, data)
	})
}

func FuzzDecompress(f *testing.F) {
	f.Add(rtf.Compress([]byte(`{\rtf1\ansi abcabcabcabc\par}`)))
	f.Add([]byte("\x10\x00\x00\x00\x04\x00\x00\x00MELA\x00\x00\x00\x00text"))
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.BoundCost(t, len(data))
		checkCompression(t, data)
		if document, err := rtf.Decompress(data, nil); err == nil {
			checkCompression(t, document)
		}
	})
}
