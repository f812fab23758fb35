package pst_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/pst"
)

// A mailbox has the item a in the Inbox, and b and c in a folder below it.
type mailbox struct {
	*teststore.Builder
	inbox, work, a, b, c pst.NodeID
}

func newMailbox(opts teststore.Options) mailbox {
	m := mailbox{Builder: teststore.New(opts)}
	m.inbox = m.Folder(m.Top, "Inbox")
	m.work = m.Folder(m.inbox, "Work")
	m.a, m.b, m.c = m.Add(m.inbox, note("a")), m.Add(m.work, note("b")), m.Add(m.work, note("c"))
	return m
}

var wholeMailbox = []string{":", "Inbox: a", "Inbox/Work: b c"}

func contentsTable(folder pst.NodeID) pst.NodeID {
	return pst.NodeID(ndb.NodeID(folder).As(ndb.TypeContents))
}

func TestFoldersComeInOrderOfName(t *testing.T) {
	eachFormat(t, func(t *testing.T, format teststore.Format) {
		m := newMailbox(teststore.Options{Format: format})
		m.Folder(m.Top, "Entwürfe ")
		m.Add(m.Top, note("d"))
		s := read(t, m.Bytes())
		same(t, "the folders", []string{": d", "Entwürfe :", "Inbox: a", "Inbox/Work: b c"}, tree(t, s))
		same(t, "the format", teststore.Formats[s.Format()], format)
		same(t, "the count", 4, list(t, s).Count())
		same(t, "the warnings", "", texts(list(t, s).Warnings))
	})
}

func TestHiddenFoldersAreListedIfTheyHoldItems(t *testing.T) {
	b := teststore.New(teststore.Options{})
	b.Folder(b.Root, "Search Root")
	b.Add(b.Folder(b.Folder(b.Root, "Views"), "Mine"), note("a"))
	b.Add(b.Root, note("b"))
	s := read(t, b.Bytes())
	same(t, "the folders", []string{":", "Root: b", "Views:", "Views/Mine: a"}, tree(t, s))
	for i, f := range list(t, s).Folders {
		same(t, "whether "+f.Name+" is hidden", i > 0, f.Hidden)
	}
}

func TestRolesDoNotDependOnTheLanguage(t *testing.T) {
	b := teststore.New(teststore.Options{})
	entryID := func(id pst.NodeID) []byte { return binary.LittleEndian.AppendUint32(make([]byte, 20), uint32(id)) }
	drafts, junk := b.Folder(b.Top, "Rascunhos"), b.Folder(b.Top, "Lixo")
	b.Folder(b.Top, "Entrada",
		prop.Property{ID: prop.Tagged(0x36D7), Value: prop.Of(entryID(drafts))},
		prop.Property{ID: prop.Tagged(0x36D8), Value: prop.Of([][]byte{4: entryID(junk)})})
	b.Folder(b.Top, "Drafts")
	b.Folder(b.Top, "Sent Items")
	got := make(map[string]pst.Role)
	for _, f := range list(t, read(t, b.Bytes())).Folders {
		got[f.Name] = f.Role
	}
	same(t, "the roles", map[string]pst.Role{
		"Top of Personal Folders": pst.Top, "Entrada": pst.Inbox, "Rascunhos": pst.Drafts, "Lixo": pst.Junk,
		"Drafts": "", "Sent Items": pst.Sent,
	}, got)
}

func TestInboxOfAStoreThatPointsToNone(t *testing.T) {
	pointer := prop.Property{ID: prop.Tagged(0x36D0), Value: prop.Of(make([]byte, 24))}
	for want, names := range map[string][]string{
		"Posta in arrivo": {"Bozze", "Posta in arrivo"},
		"ВХОДЯЩИЕ":        {"ВХОДЯЩИЕ"},
		"Inbox":           {"Caixa de Entrada", "Inbox", "Posteingang"},
		"Old/Copy":        {"Plans"},
	} {
		b := teststore.New(teststore.Options{})
		b.Folder(b.Folder(b.Top, "Old"), "Copy", pointer)
		for _, name := range names {
			b.Folder(b.Top, name)
		}
		var got []string
		for _, f := range list(t, read(t, b.Bytes())).Folders {
			if f.Role == pst.Inbox {
				got = append(got, strings.Join(f.Path(), "/"))
			}
		}
		same(t, "the inbox", []string{want}, got)
	}
}

func TestANSIFolderNamesTakeTheCodePageOfTheItems(t *testing.T) {
	b := teststore.New(teststore.Options{Format: teststore.ANSI})
	// The builder writes these as the bytes that stand for 会議 in code page 932.
	b.Add(b.Folder(b.Top, "‰ï‹c"), japanese("会議"))
	same(t, "the folders", []string{":", "会議: 会議"}, tree(t, read(t, b.Bytes())))
}

func TestLargeFolder(t *testing.T) {
	eachFormat(t, func(t *testing.T, format teststore.Format) {
		b := teststore.New(teststore.Options{Format: format})
		want := []pst.NodeID{b.Add(b.Top, note("a"))}
		for range 10_000 {
			want = append(want, b.Copy(b.Top, want[0]))
		}
		l := list(t, read(t, b.Bytes()))
		fx.Equal(t, l.Folders[0].Items, want)
		same(t, "the warnings", "", texts(l.Warnings))
	})
}

func TestFaultsOfTheFolderTree(t *testing.T) {
	for name, c := range map[string]struct {
		spoil   func(mailbox)
		want    []string
		warning string
	}{
		"an item that no table lists": {
			func(m mailbox) { m.Unlist(m.b) },
			[]string{":", "Inbox: a", "Inbox/Work: c", "Unlisted items: b"},
			"malformed: Unlisted items: no folder lists 1 of the items",
		},
		"an item that names another folder": {func(m mailbox) { m.Nodes[m.b].Parent = m.inbox }, wholeMailbox, ""},
		"an item that only a table knows": {
			func(m mailbox) { delete(m.Nodes, m.b) },
			[]string{":", "Inbox: a", "Inbox/Work: (lost) c"},
			`lost: Inbox/Work: item 32932 is missing, whose subject was "b"`,
		},
		"a lost table": {
			func(m mailbox) { m.WriteFolders(); delete(m.Nodes, contentsTable(m.work)) },
			wholeMailbox, "malformed: Inbox/Work: the table of contents is damaged",
		},
		"a lost table and a lost item": {
			func(m mailbox) { m.WriteFolders(); delete(m.Nodes, contentsTable(m.work)); delete(m.Nodes, m.b) },
			[]string{":", "Inbox: a", "Inbox/Work: c"},
			"lost: Inbox/Work: the folder states 2 items, but only 1 are found",
		},
		"a lost folder": {
			func(m mailbox) { delete(m.Nodes, m.inbox) },
			wholeMailbox, "lost: Inbox: the folder's own properties are damaged",
		},
		"a loop of folders": {
			func(m mailbox) { m.Nodes[m.inbox].Parent = m.work },
			[]string{":", "Unlisted items:", "Unlisted items/Inbox: a", "Unlisted items/Inbox/Work: b c"},
			"malformed: Unlisted items/Inbox: the folder's place in the tree is lost",
		},
		"a store without its own node": {
			func(m mailbox) { m.WriteFolders(); delete(m.Nodes, pst.NodeID(ndb.StoreNode)) },
			wholeMailbox, "malformed: the store's own properties are damaged",
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMailbox(teststore.Options{})
			c.spoil(m)
			s := read(t, m.Bytes())
			same(t, "the folders", c.want, tree(t, s))
			warnings := texts(list(t, s).Warnings)
			fx.Contains(t, warnings, c.warning)
			same(t, "whether there is a warning", c.warning != "", warnings != "")
		})
	}
}

func TestFoldersThatAreTooDeepKeepTheirItems(t *testing.T) {
	b := teststore.New(teststore.Options{})
	folder := b.Top
	for i := range 103 {
		folder = b.Folder(folder, fmt.Sprint(i))
	}
	b.Add(folder, note("a"))
	fx.Contains(t, strings.Join(tree(t, read(t, b.Bytes())), "\n"), "\nUnlisted items/100/101/102: a")
}

func TestStrictListing(t *testing.T) {
	m := newMailbox(teststore.Options{})
	m.Unlist(m.b)
	data := m.Bytes()
	s := fx.Must(pst.Read(bytes.NewReader(data), int64(len(data)), &msg.Options{Strict: true}))(t)
	_, err := s.List(t.Context())
	fx.Fails(t, err, oxmsg.ErrCorrupt, "no folder lists")
}

func TestListingIsCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := read(t, newMailbox(teststore.Options{}).Bytes()).List(ctx)
	fx.Fails(t, err, context.Canceled)
}
