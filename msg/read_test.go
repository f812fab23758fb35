package msg_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/check"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/msgjson"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func TestOtherFilesAreNamed(t *testing.T) {
	for content, want := range map[string]string{
		"":                                 "empty",
		"From: a@example.com\r\n\r\nHello": "Internet mail",
		"%PDF-1.7":                         "PDF",
		string(fx.Compound(t, storageOf(map[string]string{"WordDocument": "x"}))): "a Word document",
	} {
		path := fx.Write(t, filepath.Join(t.TempDir(), "a.msg"), content)
		_, err := msg.Open(path, nil)
		fx.Fails(t, err, oxmsg.ErrFormat, path, want)
	}
}

func TestValuesOutliveTheirPropertyStream(t *testing.T) {
	root := fx.Message{Props: fx.Props{0x0037001F: "Plan"}, Attachments: []fx.Props{fx.File("a.txt", "kept")}}.Root()
	root.Remove("__properties_version1.0")
	file := fx.Compound(t, root)
	m := fx.Must(msg.Parse(file, nil))(t)
	fx.Equal(t, m.Warnings()[0].Kind, oxmsg.Lost)
	repaired := fx.Reopen(t, m)
	fx.Equal(t, []string{repaired.Subject(), fx.Text(t, fx.Must(repaired.Attachments()[0].File())(t))},
		[]string{"Plan", "kept"})
	_, err := msg.Parse(file, &msg.Options{Strict: true})
	fx.Fails(t, err, oxmsg.ErrCorrupt, "property stream is missing")
}

func TestDepthLimit(t *testing.T) {
	m := fx.Message{Props: fx.Props{0x0037001F: "core"}}
	for range 101 {
		m = fx.Message{Props: fx.Props{0x0037001F: "shell"}, Attachments: []fx.Props{{0x37050003: 5, 0x3701000D: m}}}
	}
	file := m.Bytes(t)
	_, err := msg.Parse(file, nil)
	fx.Fails(t, err, oxmsg.ErrLimit, "--max-depth")
	fx.Must(msg.Parse(file, &msg.Options{Limits: oxmsg.Limits{Depth: 101}}))(t)
}

// meter counts what is read, and fails the reads after a number of them.
type meter struct {
	data         []byte
	reads, limit int
	bytes        int
}

func (r *meter) ReadAt(p []byte, offset int64) (int, error) {
	r.reads++
	if r.limit > 0 && r.reads == r.limit {
		return 0, fx.ErrInjected
	}
	r.bytes += len(p)
	return bytes.NewReader(r.data).ReadAt(p, offset)
}

func largeMail(t *testing.T) []byte {
	m := fx.Mail()
	m.AttachBytes("large.bin", make([]byte, 8<<20))
	return fx.Save(t, m)
}

func TestOpeningSparesTheAttachments(t *testing.T) {
	r := &meter{data: largeMail(t)}
	m := fx.Must(msg.Read(r, int64(len(r.data)), nil))(t)
	fx.Equal(t, append(m.Addresses(msg.To), m.From()), []msg.Address{fx.Bob, fx.Ann})
	fx.Must(m.Content())(t)
	if r.bytes > 1<<20 {
		t.Errorf("%d bytes were read", r.bytes)
	}
}

func TestEveryReadCanFail(t *testing.T) {
	data := largeMail(t)
	for limit := 1; ; limit++ {
		r := &meter{data: data, limit: limit}
		m, err := msg.Read(r, int64(len(data)), nil)
		if err == nil {
			err = eml.Write(t.Context(), io.Discard, m, nil)
		}
		if r.reads < limit {
			fx.Check(t, err)
			return
		}
		fx.Fails(t, err, fx.ErrInjected)
	}
}

func TestManyReadersAtOnce(t *testing.T) {
	authored := fx.Mail()
	fx.Must(authored.AttachObject("a.txt", strings.NewReader("a")))(t)
	authored.AttachBytes("large.bin", make([]byte, 1<<20))
	m := fx.Must(msg.Open(fx.Write(t, filepath.Join(t.TempDir(), "a.msg"), fx.Save(t, authored)), nil))(t)
	defer m.Close()
	var results [16]bytes.Buffer
	var group sync.WaitGroup
	for i := range results {
		group.Go(func() {
			out := &results[i]
			err := errors.Join(eml.Write(t.Context(), out, m, nil), m.Write(t.Context(), out),
				msgjson.Write(t.Context(), out, m, nil))
			if err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	for i := range results {
		fx.Equal(t, bytes.Equal(results[i].Bytes(), results[0].Bytes()), true)
	}
}

// Whatever opens can be converted and saved, and what is saved reads back the same.
func FuzzRead(f *testing.F) {
	f.Add(fx.Save(f, fx.Mail()))
	f.Add(fx.Message{
		Props:      fx.Props{0x0037001E: "\xe1", 0x3FFD0003: 1253, 0x10090102: fx.RTF(`{\rtf1 a\objattph}`)},
		Recipients: []fx.Props{{0x3001001E: "a", 0x0FFF0102: string(fx.Ann.EntryID())}},
		Attachments: []fx.Props{
			{0x37050003: 6, 0x370B0003: 1, 0x3701000D: storageOf(map[string]string{"CONTENTS": bitmap})},
		},
	}.Bytes(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		output := testenv.BoundCost(t, len(data))
		_, _ = check.File(t.Context(), bytes.NewReader(data), int64(len(data)), nil)
		m, err := msg.Parse(data, nil)
		if err != nil {
			return
		}
		if err := eml.Write(t.Context(), output, m, nil); err != nil && !errors.Is(err, oxmsg.ErrLimit) {
			t.Fatal(err)
		}
		saved := fx.Save(t, m)
		again := fx.Must(msg.Parse(saved, nil))(t)
		fx.Equal(t, fmt.Sprint(len(again.Recipients()), len(again.Attachments())),
			fmt.Sprint(len(m.Recipients()), len(m.Attachments())))
		if m.IsUnicode() {
			fx.Equal(t, prop.Subject.Or(again, ""), prop.Subject.Or(m, ""))
		}
	})
}

func TestStatedSizeThatCountsATerminatorIsNoLoss(t *testing.T) {
	const size = 200
	sound := fx.Message{Attachments: []fx.Props{fx.File("a.bin", strings.Repeat("x", size))}}.Bytes(t)
	entry := bytes.Index(sound, []byte("\x02\x01\x01\x37"))
	for extra, want := range map[byte]oxmsg.WarningKind{1: oxmsg.Malformed, 4: oxmsg.Malformed, 40: oxmsg.Lost} {
		file := bytes.Clone(sound)
		file[entry+8] = size + extra
		m := fx.Must(msg.Parse(file, nil))(t)
		if got := m.Warnings()[0].Kind; got != want {
			t.Errorf("a size that is %d too large gives a warning of the kind %v, want %v", extra, got, want)
		}
	}
}
