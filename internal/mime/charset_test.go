package mime

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
)

func TestRawByteInAnEncodedWordIsDecodedOnce(t *testing.T) {
	for word, want := range map[string]string{
		"=?iso-8859-1?Q?K\xf6nig?=":          "König",
		"=?iso-8859-2?Q?Pawe\xb3?=":          "Paweł",
		"=?koi8-r?Q?\xf1=CE?=":               "Ян",
		"=?shift_jis?Q?\x95\\?=":             "表",
		"=?iso-8859-1?Q?Gr=FCße?=":           "Grüße", // the header was converted as a whole
		"=?utf-8?Q?K\xc3\xb6nig?= \xe9t\xe9": "König été",
	} {
		_, params := ParseParams(`a/b; name="`+word+`"`, 0)
		got := []string{
			DecodeWords(word, 0), DecodeWords(DecodeRaw(word, 0), 0), params.Get("name"),
			ParseAddresses(word+" <a@example.com>", 0)[0].Name, ParsePhrases(word, 0)[0],
		}
		if diff := cmp.Diff([]string{want, want, want, want, want}, got); diff != "" {
			t.Errorf("%q as text, stored text, parameter, name and phrase (-want +got):\n%s", word, diff)
		}
	}
}

func TestRawByteInAnExtendedParameterIsDecodedOnce(t *testing.T) {
	for field, want := range map[string]string{
		"a; filename*=iso-8859-1''Gr\xfcn":                     "Grün",
		"a; filename*=koi8-r''\xf1%CE":                         "Ян",
		"a; filename*0*=iso-8859-2''%A3; filename*1=\xf3d\xbc": "Łódź",
	} {
		if _, params := ParseParams(field, 0); params.Get("filename") != want {
			t.Errorf("%q: got %q, want %q", field, params.Get("filename"), want)
		}
	}
}

func TestMailInUTF16WithoutAMark(t *testing.T) {
	for _, cp := range []int{codepage.UTF16, codepage.UTF16BE} {
		data, _ := codepage.Encode(cp, "Subject: Zoë\r\n\r\nx")
		p, err := Parse(t.Context(), strings.NewReader(string(data)), int64(len(data)), oxmsg.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		if got := p.Header.Get("Subject"); got != "Zoë" {
			t.Errorf("code page %d: the subject is %q", cp, got)
		}
	}
}

func TestParseSpendsTheBudget(t *testing.T) {
	for name, mail := range map[string]string{
		"addresses":    "To: " + strings.Repeat("a@b,", 20_000),
		"parameters":   "Content-Type: a/b" + strings.Repeat(";a=b", 20_000),
		"fields":       strings.Repeat("a:\n", 20_000),
		"header bytes": "Subject: " + strings.Repeat("a", 500_000),
		"parts":        "Content-Type: multipart/mixed; boundary=b\n\n" + strings.Repeat("--b\n\nx\n", 4000),
	} {
		parse := func(limits oxmsg.Limits) error {
			_, err := Parse(t.Context(), strings.NewReader(mail), int64(len(mail)), limits)
			return err
		}
		if err := parse(oxmsg.Limits{Work: 1}); !errors.Is(err, oxmsg.ErrLimit) {
			t.Errorf("%s within 1 MiB of work: got %v, want a limit", name, err)
		}
		if err := parse(oxmsg.Limits{}); err != nil {
			t.Errorf("%s within the default limits: %v", name, err)
		}
	}
}

func TestMailInUTF32(t *testing.T) {
	subject := strings.Repeat("Zoë😀", chunkSize)
	for _, cp := range []int{codepage.UTF32, codepage.UTF32BE} {
		data, _ := codepage.Encode(cp, byteOrderMark+"Subject: "+subject+"\r\n\r\nx")
		p, err := Parse(t.Context(), strings.NewReader(string(data)), int64(len(data)), oxmsg.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		if got := p.Header.Get("Subject"); got != subject {
			t.Errorf("code page %d: the subject is %.40q, of %d bytes", cp, got, len(got))
		}
	}
}

func TestLongAddressListNoticesCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := ReadAddresses(ctx, strings.Repeat("a@b,", 10_000), 0); !errors.Is(err, context.Canceled) {
		t.Errorf("got the error %v, want that of the context", err)
	}
}
