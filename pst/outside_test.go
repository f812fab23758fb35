package pst_test

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
)

func TestRealStoresGiveEveryItemWithoutLoss(t *testing.T) {
	var expected map[string][]json.RawMessage
	fx.Check(t, json.Unmarshal(testenv.ReadFile(t, testenv.Shared(t, "corpus/pst/expected.json")), &expected))
	for _, path := range testenv.Corpus(t, "pst", ".pst", ".ost") {
		name, s := filepath.Base(path), read(t, testenv.ReadFile(t, path))
		l := list(t, s)
		same(t, "the items of "+name, len(expected[name]), l.Count())
		same(t, "the warnings of "+name, "", texts(l.Warnings))
		for _, f := range l.Folders {
			for _, id := range f.Items {
				m := fx.Must(s.Message(id))(t)
				fx.Check(t, m.Write(t.Context(), io.Discard))
				fx.Lacks(t, texts(m.Warnings()), "lost:")
				fx.Check(t, m.Close())
			}
		}
	}
}

// TestLibpffReadsBuiltStores shows that the builder and the reader do not merely
// share a mistake.
func TestLibpffReadsBuiltStores(t *testing.T) {
	if testing.Short() {
		t.Skip("it only waits for pffexport")
	}
	program, m := testenv.Program(t, "pffexport"), everything()
	content := string(noise(70_000)) + strings.Repeat("compressible ", 20_000)
	m.AttachBytes("proof.bin", []byte(content))
	for i := range 600 {
		m.AddRecipients(msg.Bcc, msg.Address{Email: fmt.Sprint("person", i, "@example.com")})
	}
	eachFormat(t, func(t *testing.T, format teststore.Format) {
		encodings := []ndb.Encoding{ndb.Plain, ndb.Permuted, ndb.Cyclic}
		if format == teststore.Unicode4K {
			encodings = encodings[:1] // libpff decodes only the start of a block that it has inflated
		}
		for _, encoding := range encodings {
			b := teststore.New(teststore.Options{Format: format, Encoding: encoding, Fanout: 3, PlainTrees: true})
			b.Add(b.Folder(b.Top, "Inbox"), m)
			folder := t.TempDir()
			store := fx.Write(t, filepath.Join(folder, "a.pst"), b.Bytes())
			testenv.Run(t, program, "-q", "-t", filepath.Join(folder, "a"), store)
			files := fx.Tree(t, filepath.Join(folder, "a.export", "Top of Personal Folders", "Inbox", "Message00001"))
			fx.Contains(t, files["OutlookHeaders.txt"], "RE: Plan für März")
			fx.Contains(t, files["Recipients.txt"], fx.Bob.Email, "person599@example.com")
			fx.Contains(t, files["Attachments/Attachment00004/Message00001/Message.txt"], "The first plan.")
			if files["Attachments/7_proof.bin"] != content {
				t.Errorf("the attachment differs when the store is %v", encoding)
			}
		}
	})
}
