package pst_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/crc"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/pst"
)

// blankPages blanks the pages of the indexes that a function chooses.
func blankPages(data []byte, pages []teststore.Page, chosen func(teststore.Page) bool) {
	for _, p := range pages {
		if chosen(p) {
			clear(data[p.Offset:][:p.Size])
		}
	}
}

func TestWholeItemsSurviveDamageToTheIndex(t *testing.T) {
	for name, spoil := range map[string]func([]byte, []teststore.Page) []byte{
		"no header": func(data []byte, _ []teststore.Page) []byte {
			clear(data[:600])
			return data
		},
		"only the leaves": func(data []byte, pages []teststore.Page) []byte {
			blankPages(data, pages, func(p teststore.Page) bool { return p.Level > 0 })
			return data
		},
		"cut before the index of blocks": func(data []byte, pages []teststore.Page) []byte {
			return data[:pages[slices.IndexFunc(pages, func(p teststore.Page) bool { return !p.OfNodes })].Offset]
		},
		"a wrong CRC in each leaf": func(data []byte, pages []teststore.Page) []byte {
			for _, p := range pages {
				data[p.Offset+400]++
			}
			return data
		},
	} {
		t.Run(name, func(t *testing.T) {
			eachFormat(t, func(t *testing.T, format teststore.Format) {
				m := newMailbox(teststore.Options{Format: format, Encoding: ndb.Cyclic, Fanout: 4})
				data := m.Bytes()
				s := read(t, spoil(data, m.Pages))
				same(t, "the folders", wholeMailbox, tree(t, s))
				same(t, "an item", dump(note("b")), dump(fx.Must(s.Message(m.b))(t)))
				if warnings := list(t, s).Warnings; !hasLoss(warnings) {
					t.Errorf("the damage is not named:\n%s", texts(warnings))
				}
			})
		})
	}
}

// changeHeader changes a Unicode store's header, and mends its CRCs.
func changeHeader(data []byte, offset int, value byte) []byte {
	data[offset] = value
	binary.LittleEndian.PutUint32(data[4:], crc.Checksum(data[8:479]))
	binary.LittleEndian.PutUint32(data[524:], crc.Checksum(data[8:524]))
	return data
}

func TestMisstatedEncoding(t *testing.T) {
	s := read(t, changeHeader(newMailbox(teststore.Options{Encoding: ndb.Permuted}).Bytes(), 513, 0))
	same(t, "the folders", wholeMailbox, tree(t, s))
	fx.Contains(t, texts(list(t, s).Warnings), "malformed: the header misstates the encoding")
}

func TestEncryptedStoresAreUnsupported(t *testing.T) {
	for offset, value := range map[int]byte{10: 37, 513: 0x10} {
		data := changeHeader(newMailbox(teststore.Options{}).Bytes(), offset, value)
		_, err := pst.Read(bytes.NewReader(data), int64(len(data)), nil)
		fx.Fails(t, err, oxmsg.ErrUnsupported, "encrypted")
	}
}

func TestWrongCRCInAnAttachmentIsNamedWhenItIsRead(t *testing.T) {
	b, content := teststore.New(teststore.Options{}), noise(30_000)
	id := b.Add(b.Top, withFile("a", content))
	data := b.Bytes()
	data[bytes.Index(data, content[10_000:10_020])]++
	m := fx.Must(read(t, data).Message(id))(t)
	content[10_000]++
	fx.Equal(t, prop.AttachDataBinary.Or(m.Attachments()[0], nil), content)
	fx.Contains(t, texts(m.Warnings()), "lost: attachment 1: property 37010102: block", "has a wrong CRC")
}

// blankBlock blanks the first block that holds some text in UTF-16, or the last.
func blankBlock(data []byte, blocks []teststore.Block, text string, last bool) {
	encoded, _ := prop.Of(text).Bytes()
	holders := slices.DeleteFunc(slices.Clone(blocks), func(b teststore.Block) bool {
		return !bytes.Contains(data[b.Offset:][:b.Stored], encoded)
	})
	if last {
		slices.Reverse(holders)
	}
	clear(data[holders[0].Offset:][:holders[0].Stored])
}

func TestLostAttachmentIsNamed(t *testing.T) {
	b, m := teststore.New(teststore.Options{}), withFile("a", []byte("one"))
	m.AttachBytes("kept.txt", []byte("two"))
	id := b.Add(b.Top, m)
	data := b.Bytes()
	blankBlock(data, b.Blocks, "file.bin", false)
	m = fx.Must(read(t, data).Message(id))(t)
	same(t, "the attachments", 1, len(m.Attachments()))
	fx.Contains(t, texts(m.Warnings()), `lost: attachment 1: the attachment "file.bin" is lost`)
}

func TestAttachmentsOutliveTheirTable(t *testing.T) {
	b, m := teststore.New(teststore.Options{}), withFile("a", []byte("one"))
	id := b.Add(b.Top, m)
	data := b.Bytes()
	blankBlock(data, b.Blocks, "file.bin", true)
	got := fx.Must(read(t, data).Message(id))(t)
	same(t, "the item", dump(m), dump(got))
	fx.Contains(t, texts(got.Warnings()), "the table of attachments is lost")
}

func TestLostNamesSpareTheValues(t *testing.T) {
	b, m := teststore.New(teststore.Options{}), note("a")
	prop.Keywords.Put(m, []string{"Travel"})
	named, plain := b.Add(b.Top, m), b.Add(b.Top, note("b"))
	b.WriteFolders()
	delete(b.Nodes, pst.NodeID(ndb.NameMapNode))
	s := read(t, b.Bytes())
	m = fx.Must(s.Message(named))(t)
	same(t, "the value", []string{"Travel"}, prop.NewKey[[]string](prop.Tagged(0x8000)).Or(m, nil))
	fx.Contains(t, texts(m.Warnings()), "lost: the store's names of properties are damaged")
	same(t, "the warnings of another item", "", texts(fx.Must(s.Message(plain))(t).Warnings()))
}

func TestMessageThatContainsItself(t *testing.T) {
	b := teststore.New(teststore.Options{})
	id := b.AddLoop(b.Top)
	m := fx.Must(read(t, b.Bytes()).Message(id))(t)
	fx.Contains(t, texts(m.Warnings()), "lost: attachment 1: the embedded message is lost: the message contains itself")
}

// damage spoils a range of a copy of data, or cuts it.
func damage(t *rapid.T, data []byte, from int) []byte {
	data = bytes.Clone(data)
	// Drawn integers favour small values, and these must be spread evenly.
	at := from + int(rapid.Uint32().Draw(t, "place")*2654435761%uint32(len(data)-from))
	switch rapid.IntRange(0, 3).Draw(t, "kind") {
	case 0:
		return data[:at]
	case 1:
		clear(data[at:min(len(data), at+rapid.IntRange(1, 5000).Draw(t, "length"))])
	case 2:
		copy(data[at:], noise(rapid.IntRange(1, 600).Draw(t, "length")))
	default:
		data[at] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
	}
	return data
}

func TestNoDamageChangesAnItemUnnamed(t *testing.T) {
	eachFormat(t, func(t *testing.T, format teststore.Format) {
		b := teststore.New(teststore.Options{Format: format, Encoding: ndb.Permuted, Fanout: 8})
		want := make(map[pst.NodeID][]string)
		for i, m := range []*msg.Message{mail(), withFile("file", noise(20_000)), mail(), note("note")} {
			want[b.Add(b.Folder(b.Top, fmt.Sprint(i)), m)] = dump(m)
		}
		sound := b.Bytes()
		testenv.Property(t, func(rt *rapid.T) {
			s := read(t, damage(rt, sound, int(b.Blocks[0].Offset)))
			l := list(t, s)
			for id, lines := range want {
				hasItem := func(f *pst.Folder) bool { return slices.Contains(f.Items, id) }
				listed := slices.ContainsFunc(l.Folders, hasItem)
				m, err := s.Message(id)
				switch {
				case !listed && !hasLoss(l.Warnings):
					rt.Fatalf("item %d is gone, with the warnings:\n%s", id, texts(l.Warnings))
				case err != nil && !errors.Is(err, oxmsg.ErrCorrupt):
					rt.Fatal(err)
				case err == nil && !slices.Equal(dump(m), lines) && !hasLoss(m.Warnings()):
					rt.Fatalf("item %d has changed, with the warnings:\n%s", id, texts(m.Warnings()))
				}
			}
		})
	})
}

// saveAll writes every item of a store that may hold anything.
func saveAll(t *testing.T, data []byte, out io.Writer) (saved, refused int) {
	check := func(err error) bool {
		kinds := []error{oxmsg.ErrFormat, oxmsg.ErrCorrupt, oxmsg.ErrUnsupported, oxmsg.ErrLimit, oxmsg.ErrInvalid}
		if err != nil && !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
			t.Fatalf("the content gives an error of no kind: %v", err)
		}
		return err == nil
	}
	s, err := pst.Read(bytes.NewReader(data), int64(len(data)), nil)
	if !check(err) {
		return 0, 0
	}
	l, err := s.List(t.Context())
	if !check(err) {
		return 0, 0
	}
	for _, f := range l.Folders {
		for _, id := range f.Items {
			m, err := s.Message(id)
			if check(err) && check(errors.Join(m.Write(t.Context(), out), m.Close())) {
				saved++
			}
		}
	}
	return saved, l.Count() - saved
}

// FuzzStore changes a few places of a sound store, since most of one is padding.
func FuzzStore(f *testing.F) {
	var stores [][]byte
	var starts []int
	for format := range teststore.Format(len(teststore.Formats)) {
		m := newMailbox(teststore.Options{Format: format, Fanout: 4})
		tagged := mail()
		prop.Keywords.Put(tagged, []string{"a", "b"})
		m.Add(m.work, tagged)
		m.AddLoop(m.work)
		stores, starts = append(stores, m.Bytes()), append(starts, int(m.Blocks[0].Offset))
		f.Add(uint8(format), []byte{}, []byte{1, 2, 3, 4, 200, 9, 0, 255})
	}
	f.Fuzz(func(t *testing.T, format uint8, header, changes []byte) {
		data, start := bytes.Clone(stores[int(format)%len(stores)]), starts[int(format)%len(stores)]
		out := testenv.BoundCost(t, len(data))
		copy(data, header)
		for ; len(changes) >= 4; changes = changes[4:] {
			at := int(binary.LittleEndian.Uint32(changes) & 0xFFFFFF)
			data[start+at%(len(data)-start)] = changes[3]
		}
		saveAll(t, data, out)
	})
}
