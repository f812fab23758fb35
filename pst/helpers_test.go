package pst_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/pst"
)

func same[T any](tb testing.TB, what string, want, got T) {
	tb.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		tb.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func read(tb testing.TB, data []byte) *pst.Store {
	tb.Helper()
	return fx.Must(pst.Read(bytes.NewReader(data), int64(len(data)), nil))(tb)
}

func list(tb testing.TB, s *pst.Store) *pst.Listing {
	tb.Helper()
	return fx.Must(s.List(tb.Context()))(tb)
}

func eachFormat(t *testing.T, test func(*testing.T, teststore.Format)) {
	for name, format := range teststore.Formats {
		t.Run(name, func(t *testing.T) { test(t, format) })
	}
}

func note(subject string) *msg.Message {
	m := msg.New()
	m.SetSubject(subject)
	m.SetDate(fx.Date)
	prop.Body.Put(m, "The text of "+subject)
	return m
}

// mail returns a message with attachments whose text fits an ANSI store.
func mail() *msg.Message {
	m := fx.Mail()
	m.RemoveRecipients(m.Recipients()[1])
	m.AddRecipients(msg.Cc, fx.Ann)
	return m
}

// noise returns bytes that do not compress.
func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func withFile(subject string, content []byte) *msg.Message {
	m := note(subject)
	m.AttachBytes("file.bin", content)
	return m
}

// dump lists every property of a message, without those that a store adds.
func dump(m *msg.Message) []string {
	lines := dumpBag("", m.Props())
	for i, r := range m.Recipients() {
		lines = append(lines, dumpBag(fmt.Sprint("recipient ", i, ": "), r.Props())...)
	}
	for i, a := range m.Attachments() {
		prefix := fmt.Sprint("attachment ", i, ": ")
		bag := a.Props().Clone()
		if inner := a.Message(); inner != nil {
			prop.AttachDataBinary.Remove(bag)
			for _, line := range dump(inner) {
				lines = append(lines, prefix+line)
			}
		}
		lines = append(lines, dumpBag(prefix, bag)...)
	}
	return lines
}

func dumpBag(prefix string, bag *prop.Bag) (lines []string) {
	added := []prop.ID{prop.MessageSize.ID(), prop.Tagged(0x67F2), prop.Tagged(0x67F3)}
	for p := range bag.All() {
		if !slices.Contains(added, p.ID) {
			lines = append(lines, prefix+p.Label()+" = "+dumpValue(p.Value))
		}
	}
	slices.Sort(lines)
	return lines
}

func dumpValue(v prop.Value) string {
	switch {
	case v.Type() == prop.TypeObject:
		return dumpEntries(v.Storage().Children())
	case v.Type() == prop.TypeBinary:
		data, err := v.Bytes()
		return fmt.Sprintf("%x %v", sha256.Sum256(data), err)
	}
	return v.String()
}

func dumpEntries(entries []*cfb.Entry) (text string) {
	for _, e := range entries {
		data, _ := e.Bytes() // a storage has none
		text += fmt.Sprintf("%q %x (%s) ", e.Name(), sha256.Sum256(data), dumpEntries(e.Children()))
	}
	return text
}

// tree lists the folders, each with the subjects of its items.
func tree(tb testing.TB, s *pst.Store) (lines []string) {
	tb.Helper()
	for _, f := range list(tb, s).Folders {
		words := []string{strings.Join(f.Path(), "/") + ":"}
		for _, id := range f.Items {
			summary, err := s.Summary(id)
			if err != nil {
				summary.Subject = "(lost)"
			}
			words = append(words, summary.Subject)
		}
		lines = append(lines, strings.Join(words, " "))
	}
	return lines
}

func texts(warnings []oxmsg.Warning) (text string) {
	for _, w := range warnings {
		text += fmt.Sprintf("%v: %v\n", w.Kind, w)
	}
	return text
}

func hasLoss(warnings []oxmsg.Warning) bool {
	return slices.ContainsFunc(warnings, func(w oxmsg.Warning) bool { return w.Kind == oxmsg.Lost })
}
