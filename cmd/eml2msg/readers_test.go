package main

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A reading is what the programs in testdata print about a message, with text
// in base64.
type reading struct {
	Subject, Text     []byte
	Recipients, Files [][]byte
	Digests           []string
	Messages          int
}

func (r reading) String() string {
	return fmt.Sprintf("subject %q, text %q, recipients %q, files %q %v, %d messages",
		r.Subject, strings.Join(strings.Fields(string(r.Text)), " "), r.Recipients, r.Files, r.Digests, r.Messages)
}

func ourReading(t *testing.T, m *msg.Message) reading {
	r := reading{Subject: []byte(m.Subject()), Text: []byte(prop.Body.Or(m, ""))}
	for _, recipient := range m.Recipients() {
		r.Recipients = append(r.Recipients, []byte(cmp.Or(recipient.Address().Native, recipient.Address().Email)))
	}
	for _, a := range m.Attachments() {
		if a.Method() == msg.MethodValue {
			r.Files = append(r.Files, []byte(a.Name()))
			r.Digests = append(r.Digests,
				fmt.Sprintf("%x", sha256.Sum256(fx.Must(io.ReadAll(fx.Must(a.Open())(t)))(t))))
		} else if a.Message() != nil {
			r.Messages++
		}
	}
	return r
}

// authored writes messages of our own, and the corpus's Internet mail.
func authored(t *testing.T) []string {
	folder := t.TempDir()
	fx.Run(t, run, "", 0, "-o", folder, testenv.Shared(t, "corpus/eml"))
	mail, large := fx.Mail(), msg.New()
	mail.RemoveAttachments(mail.Attachments()[2]) // the link, which each reader shows in its own way
	large.SetSubject("日本語の件名")
	large.SetText("Привет")
	large.AddRecipients(msg.To, fx.Ann, fx.Chen)
	large.AttachBytes("größer.bin", bytes.Repeat([]byte("0123456789"), 800_000))
	fx.Write(t, filepath.Join(folder, "mail.msg"), fx.Save(t, mail))
	fx.Write(t, filepath.Join(folder, "large.msg"), fx.Save(t, large))
	fx.Contains(t, string(testenv.Tool(t, "msglint", "--strict", folder)), "9 of 9")
	return fx.Must(filepath.Glob(filepath.Join(folder, "*.msg")))(t)
}

func TestOtherReaders(t *testing.T) {
	paths := authored(t)
	compare := func(t *testing.T, output []byte) {
		decoder := json.NewDecoder(bytes.NewReader(output))
		for _, path := range paths {
			var got reading
			fx.Check(t, decoder.Decode(&got))
			fx.Equal(t, got.String(), ourReading(t, open(t, path)).String())
		}
	}
	t.Run("Apache POI", func(t *testing.T) {
		compare(t, testenv.Run(t, testenv.Program(t, "java"),
			append([]string{"-cp", testenv.POI(t), "testdata/Read.java"}, paths...)...))
	})
	t.Run("msgreader", func(t *testing.T) {
		node := testenv.Program(t, "node")
		if exec.CommandContext(t.Context(), node, "-e", "require('@kenjiuno/msgreader')").Run() != nil {
			testenv.Missing(t, "@kenjiuno/msgreader on NODE_PATH")
		}
		compare(t, testenv.Run(t, node, append([]string{"testdata/read.js"}, paths...)...))
	})
	t.Run("msgconvert", func(t *testing.T) {
		for _, path := range paths {
			// Without its transport headers, all must come from the properties.
			m, bare := open(t, path), filepath.Join(t.TempDir(), "bare.msg")
			prop.TransportMessageHeaders.Remove(m)
			testenv.Run(t, testenv.Program(t, "msgconvert"), "--outfile", bare+".eml", fx.Write(t, bare, fx.Save(t, m)))
			mail := testenv.ReadFile(t, bare+".eml")
			got, want := ourReading(t, fx.Must(eml.Read(t.Context(), bytes.NewReader(mail), int64(len(mail)),
				nil))(t)), ourReading(t, m)
			fx.Equal(t, fmt.Sprintf("%q %q %d", got.Subject, got.Recipients, got.Messages),
				fmt.Sprintf("%q %q %d", want.Subject, want.Recipients, want.Messages))
			// With a character beyond Latin-1 in a header, msgconvert encodes the body twice.
			if once, err := charmap.ISO8859_1.NewEncoder().Bytes(got.Text); err == nil && utf8.Valid(once) {
				got.Text = once
			}
			fx.Contains(t, strings.Join(strings.Fields(string(got.Text)), " "),
				strings.Join(strings.Fields(string(want.Text)), " "))
			fx.Contains(t, strings.Join(got.Digests, " "), want.Digests...)
		}
	})
}
