package msg_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/check"
	"github.com/oxmsg/oxmsg/msg/msgjson"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/rtf"
	"github.com/oxmsg/oxmsg/namedprops"
)

func valueOf[T prop.Native](g *rapid.Generator[T]) *rapid.Generator[prop.Value] {
	return rapid.Map(g, prop.Of[T])
}

func anyValue() *rapid.Generator[prop.Value] {
	text := rapid.Map(rapid.String(), func(s string) string { return strings.ReplaceAll(s, "\x00", "") })
	times := rapid.Map(rapid.Int64Range(1, 1<<61), func(n int64) time.Time { return wire.FromFiletime(uint64(n)) })
	guids := rapid.Map(rapid.SliceOfN(rapid.Byte(), 16, 16), func(b []byte) uuid.UUID { return uuid.UUID(b) })
	money := rapid.Map(rapid.Int64(), func(n int64) oxmsg.Currency { return oxmsg.Currency(n) })
	days := rapid.Map(rapid.Float64(), func(f float64) prop.FloatingTime { return prop.FloatingTime(f) })
	data := rapid.SliceOf(rapid.Byte())
	return rapid.OneOf(
		valueOf(rapid.Int16()), valueOf(rapid.Int32()), valueOf(rapid.Int64()), valueOf(rapid.Float32()),
		valueOf(rapid.Float64()),
		valueOf(money), valueOf(days), valueOf(rapid.Bool()), valueOf(text), valueOf(times), valueOf(guids),
		valueOf(data),
		valueOf(rapid.Map(rapid.Uint32(), func(n uint32) prop.ErrorCode { return prop.ErrorCode(n) })),
		valueOf(rapid.SliceOfN(rapid.Byte(), 4090, 4100)),
		valueOf(rapid.SliceOf(rapid.Int16())), valueOf(rapid.SliceOf(rapid.Int32())),
		valueOf(rapid.SliceOf(rapid.Int64())),
		valueOf(rapid.SliceOf(rapid.Float32())), valueOf(rapid.SliceOf(rapid.Float64())), valueOf(rapid.SliceOf(money)),
		valueOf(rapid.SliceOf(days)), valueOf(rapid.SliceOf(text)), valueOf(rapid.SliceOf(times)),
		valueOf(rapid.SliceOf(guids)),
		valueOf(rapid.SliceOf(data)),
	)
}

func anyID() *rapid.Generator[prop.ID] {
	return rapid.Custom(func(t *rapid.T) prop.ID {
		set := rapid.SampledFrom([]uuid.UUID{namedprops.MAPI, namedprops.PublicStrings, {1}, {2}}).Draw(t, "set")
		switch rapid.IntRange(0, 2).Draw(t, "kind") {
		case 0:
			return prop.Named(namedprops.Numbered(set, rapid.Uint32().Draw(t, "lid")))
		case 1:
			return prop.Named(namedprops.Named(set, rapid.StringMatching(`[a-zA-Zé中 :"]{1,9}`).Draw(t, "name")))
		}
		return prop.Tagged(rapid.Uint16Range(0x6900, 0x69FF).Draw(t, "number"))
	})
}

func anyMessage(t *rapid.T, depth int) *msg.Message {
	fill := func(h prop.Holder) {
		for range rapid.IntRange(0, 5).Draw(t, "properties") {
			h.Props().Put(prop.Property{
				ID: anyID().Draw(t, "id"), Flags: prop.FlagsDefault, Value: anyValue().Draw(t, "value"),
			})
		}
	}
	m := msg.New()
	fill(m)
	for range rapid.IntRange(0, 2).Draw(t, "recipients") {
		fill(m.AddRecipients(msg.Cc, fx.Ann)[0])
	}
	for range rapid.IntRange(0, 2).Draw(t, "attachments") {
		if depth > 0 && rapid.Bool().Draw(t, "embedded") {
			fill(m.AttachMessage(anyMessage(t, depth-1)))
		} else {
			fill(m.AttachBytes("a.bin", rapid.SliceOf(rapid.Byte()).Draw(t, "content")))
		}
	}
	return m
}

// missing describes the first thing in a that b lacks, or returns "".
func missing(a, b *msg.Message) string {
	if len(a.Recipients()) != len(b.Recipients()) || len(a.Attachments()) != len(b.Attachments()) {
		return "a recipient or attachment"
	}
	pairs := [][2]prop.Holder{{a, b}}
	for i, r := range a.Recipients() {
		pairs = append(pairs, [2]prop.Holder{r, b.Recipients()[i]})
	}
	for i, x := range a.Attachments() {
		y := b.Attachments()[i]
		pairs = append(pairs, [2]prop.Holder{x, y})
		if x.Message() != nil {
			if y.Message() == nil {
				return "an embedded message"
			} else if what := missing(x.Message(), y.Message()); what != "" {
				return what
			}
		}
	}
	for _, pair := range pairs {
		for p := range pair[0].Props().All() {
			want, _ := pair[0].Props().Get(p.ID)
			got, _ := pair[1].Props().Get(p.ID)
			if got.Flags != want.Flags || p.Value.Type() != prop.TypeObject && !got.Value.Equal(want.Value) {
				return fmt.Sprintf("%s = %v", p.Label(), p.Value)
			}
		}
	}
	return ""
}

func TestAnyMessageReadsBackEqual(t *testing.T) {
	testenv.Property(t, func(rt *rapid.T) {
		m := anyMessage(rt, 2)
		file := fx.Save(t, m)
		read := fx.Must(msg.Parse(file, &msg.Options{Strict: true}))(t)
		var described bytes.Buffer
		fx.Check(t, msgjson.Write(t.Context(), &described, read, nil))
		fromJSON := fx.Reopen(t, fx.Must(msgjson.Read(t.Context(), &described, nil))(t))
		if what := missing(m, read) + missing(m, fromJSON); what != "" {
			rt.Fatalf("%s is lost", what)
		}
		if !bytes.Equal(fx.Save(t, read), file) {
			rt.Fatal("saving again gives other bytes")
		}
		if found := fx.Must(check.File(t.Context(), bytes.NewReader(file), int64(len(file)), nil))(t); found != nil {
			rt.Fatal(found)
		}
	})
}

func wide(s string) string { return string(codepage.AppendUTF16(nil, s)) }

func TestEditsLeaveNoOldBytes(t *testing.T) {
	m := msg.New()
	m.SetSubject("RE: old-subject")
	m.SetHTML("<p>old-body</p>")
	m.AttachBytes("old-name.txt", []byte("old-content"))
	m.AddRecipients(msg.To, msg.Address{Name: "old-person", Email: "old-person@example.com"}, fx.Bob)
	m = fx.Reopen(t, m)
	m.SetSubject("FW: new")
	m.SetText("new")
	m.RemoveAttachments(m.Attachments()...)
	m.RemoveRecipients(m.Recipients()[0])
	fx.Lacks(t, string(fx.Save(t, m)), "old-", "OLD-", wide("old-"), "LZFu")
	m = fx.Reopen(t, m)
	fx.Equal(t, []string{prop.SubjectPrefix.Or(m, ""), prop.NormalizedSubject.Or(m, ""), prop.DisplayTo.Or(m, "")},
		[]string{"FW: ", "new", "Bob, Jr."})
	fx.Equal(t, prop.HasAttachments.Or(m, true), false)
}

func TestNewHTMLReplacesTheRTF(t *testing.T) {
	m := fx.Message{Props: fx.Props{0x1000001F: "old", 0x10090102: fx.RTF(`{\rtf1 old}`)}}.Open(t)
	m.SetHTML("<p>Grüße</p>")
	fx.Equal(t, fx.Must(rtf.HTML(fx.Must(fx.Reopen(t, m).RTF())(t), nil))(t), "<p>Grüße</p>")
}

func TestSaveKeepsWhatIsUnknown(t *testing.T) {
	root := fx.Message{Props: fx.Props{0x8A5C0003: 7, 0x0037001F: "s"}}.Root()
	root.SetCLSID(uuid.UUID{9})
	root.Put(storageOf(map[string]string{"private": "bytes"}))
	m := fx.Must(msg.Parse(fx.Compound(t, root), nil))(t)
	prop.Keywords.Put(m, []string{"red"})
	saved := fx.Must(cfb.ReadBytes(fx.Save(t, m), nil))(t).Root()
	fx.Equal(t, saved.CLSID(), uuid.UUID{9})
	fx.Equal(t, string(fx.Must(fs.ReadFile(saved, "object/private"))(t)), "bytes")
	fx.Equal(t, prop.NewKey[int32](prop.Tagged(0x8A5C)).Or(fx.Reopen(t, m), 0), 7)
}

func TestNamedPropertiesMoveBetweenFiles(t *testing.T) {
	key := prop.NewKey[string](prop.Named(namedprops.Named(uuid.UUID{7}, "ticket")))
	inner, outer := msg.New(), msg.New()
	key.Put(inner, "T-1")
	prop.Keywords.Put(outer, []string{"first in its own file"})
	outer = fx.Reopen(t, outer)
	outer.AttachMessage(fx.Reopen(t, inner))
	alone := fx.Reopen(t, fx.Reopen(t, outer).Attachments()[0].Message())
	fx.Equal(t, append(alone.Categories(), key.Or(alone, "")), []string{"T-1"})
}

func TestEightBitOnRequest(t *testing.T) {
	m := msg.New()
	m.SetSubject("Привет")
	fx.Check(t, m.SetCodePage(1251))
	fx.Contains(t, string(fx.Save(t, m)), "\xcf\xf0\xe8\xe2\xe5\xf2")
	read := fx.Reopen(t, m)
	read.SetText("日本語") // which a message that was merely read that way survives
	fx.Equal(t, []string{read.Subject(), fx.Must(fx.Reopen(t, read).Text())(t)}, []string{"Привет", "日本語"})
	m.SetText("日本語")
	fx.Fails(t, m.Write(t.Context(), io.Discard), oxmsg.ErrInvalid, "PidTagBody", "code page 1251")
}

func TestAtMost2048(t *testing.T) {
	m := msg.New()
	m.AddRecipients(msg.To, slices.Repeat([]msg.Address{fx.Ann}, 2049)...)
	fx.Fails(t, m.Write(t.Context(), io.Discard), oxmsg.ErrInvalid, "2049 recipients")
	crowded := fx.Message{
		Props: fx.Props{0x0037001F: ""}, Attachments: slices.Repeat([]fx.Props{fx.File("a", "b")}, 2049),
	}.Open(t)
	fx.Equal(t, len(fx.Reopen(t, crowded).Attachments()), 2049)
	crowded.AttachBytes("more", nil)
	fx.Fails(t, crowded.Write(t.Context(), io.Discard), oxmsg.ErrInvalid, "2050 attachments")
}

func TestStatesAndTemplates(t *testing.T) {
	m := fx.Mail()
	for _, state := range []msg.State{msg.Sent, msg.Draft, msg.Received} {
		m.SetState(state)
		fx.Equal(t, fx.Reopen(t, m).State(), state)
	}
	m.SetTemplate(true)
	m = fx.Reopen(t, m)
	fx.Equal(t, fmt.Sprint(m.IsTemplate(), m.State()), "true draft")
}

func TestSaveOverTheOpenFile(t *testing.T) {
	path, content := filepath.Join(t.TempDir(), "a.msg"), strings.Repeat("content ", 1<<20)
	m := msg.New()
	m.AttachBytes("a.txt", []byte(content))
	fx.Check(t, m.Save(t.Context(), path))
	for _, subject := range []string{"one", "two"} {
		m = fx.Must(msg.Open(path, nil))(t)
		m.SetSubject(subject)
		fx.Check(t, m.Save(t.Context(), path))
		fx.Equal(t, fx.Text(t, fx.Must(m.Attachments()[0].File())(t)) == content, true)
		fx.Check(t, m.Close())
	}
	before := fx.Tree(t, filepath.Dir(path))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	fx.Fails(t, msg.New().Save(ctx, path), context.Canceled)
	fx.Equal(t, maps.Equal(fx.Tree(t, filepath.Dir(path)), before), true)
}

func TestEveryWriteCanFail(t *testing.T) {
	m := fx.Mail()
	m.AttachBytes("large.bin", make([]byte, 3<<20))
	fx.FailEachWrite(t, func(w io.Writer) error { return m.Write(t.Context(), w) })
}

func TestAuthoredFilesPassTheChecker(t *testing.T) {
	folder := t.TempDir()
	narrow, template, object := msg.New(), fx.Mail(), fx.Mail()
	narrow.SetHTML("<p>Grüße</p>")
	narrow.AddRecipients(msg.To, fx.Ann)
	fx.Check(t, narrow.SetCodePage(1252))
	template.SetTemplate(true)
	fx.Must(object.AttachObject("a.txt", strings.NewReader("a")))(t)
	for i, m := range []*msg.Message{
		msg.New(), fx.Mail(), narrow, template, object, fx.Reopen(t, fx.Mail()).Attachments()[3].Message(),
	} {
		fx.Check(t, m.Save(t.Context(), filepath.Join(folder, fmt.Sprint(i, ".msg"))))
	}
	fx.Contains(t, string(testenv.Tool(t, "msglint", "--strict", folder)), "6 of 6")
}
