package mime

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func mustParse(tb testing.TB, s string) *Part {
	tb.Helper()
	p, err := Parse(tb.Context(), strings.NewReader(s), int64(len(s)), oxmsg.Limits{})
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func mustWrite(tb testing.TB, e *Entity) string {
	tb.Helper()
	var out strings.Builder
	if err := Write(tb.Context(), &out, e); err != nil {
		tb.Fatal(err)
	}
	return out.String()
}

// outline shows a tree's shape and decoded content.
func outline(ctx context.Context, p *Part) (string, error) {
	children := p.Children
	if inner, err := p.Message(ctx); err != nil {
		return "", err
	} else if inner != nil {
		children = []*Part{inner}
	}
	if len(children) == 0 {
		data, err := p.Bytes(ctx)
		return string(data), err
	}
	var shown []string
	for _, child := range children {
		s, err := outline(ctx, child)
		if err != nil {
			return "", err
		}
		shown = append(shown, s)
	}
	return "[" + strings.Join(shown, "|") + "]", nil
}

func checkOutline(t *testing.T, input, want string) {
	t.Helper()
	if got, err := outline(t.Context(), mustParse(t, input)); got != want || err != nil {
		t.Errorf("%.300q gives %.300q, %v, want %.300q", input, got, err, want)
	}
}

func TestParse(t *testing.T) {
	const mixed, encoding = "Content-Type: multipart/mixed; boundary=b\n\n", "Content-Transfer-Encoding: "
	for _, c := range [][2]string{
		{"From a\nA: b\n\none\ntwo", "one\r\ntwo"},
		{"A: b\nno empty line\n\nmore", "no empty line\r\n\r\nmore"},
		{"A: b\nbroken fold\nC: d\n\nbody", "body"},
		{mixed + "preamble\n--b \n\none\n--bb\n--b\nno header\n--b\nA: b\n--b--\nepilogue", "[one\r\n--bb|no header|]"},
		{mixed + "--b\n\nunclosed", "[unclosed]"},
		{mixed + "no boundary", "no boundary"},
		{mixed + "--b\n" + mixed + "--b\n\none\n--b--\n--b\n\ntwo\n--b--", "[[one]|two]"},
		{mixed + "--b\nContent-Type: multipart/mixed;\nboundary=c\n\n--c\n\none\n--b\n\ntwo\n--b--", "[[one]|two]"},
		{"Content-Type: multipart/mixed\n\n--x\n\none\n--x--", "[one]"},
		{"Content-Type: multipart/digest; boundary=b\n\n--b\n\nA: b\n\none\n--b--", "[[one]]"},
		{"Content-Type: message/rfc822\n" + encoding + "base64\n\nQTogYgoKb25l", "[one]"},
		{encoding + "BASE64\n\nb2 5l*\nYQ==Yg==\nYw", "oneabc"},
		{encoding + "quoted-printable\n\na=3d=\nb= \nc =zz\n=", "a=bc =zz\r\n"},
		{encoding + "x-uuencode\n\nbegin 644 a\n&0V%T\n`\nend\n-- \nfooter", "Cat\x00\x00\x00"},
	} {
		checkOutline(t, c[0], c[1])
		for _, lineEnd := range []string{"\r\n", "\r", "\r\r\n"} {
			checkOutline(t, byteOrderMark+strings.ReplaceAll(c[0], "\n", lineEnd), c[1])
		}
		checkOutline(t, string(codepage.AppendUTF16(nil, byteOrderMark+c[0])), c[1])
	}
	checkOutline(t, encoding+"binary\n\na\nb", "a\nb")
	checkOutline(t, "A: b\n\na\x00\nb", "a\x00\nb")
}

func TestRaw(t *testing.T) {
	const inner = "a:  b\r\n\r\n=41\n"
	p := mustParse(t, "Content-Type: multipart/signed; boundary=b\r\n\r\n--b\r\n"+inner+"\r\n--b--")
	if got, _ := io.ReadAll(p.Children[0].Raw()); string(got) != inner || p.Unclosed {
		t.Errorf("got %q", got)
	}
}

func TestText(t *testing.T) {
	for in, want := range map[string]string{
		"plain; charset=koi8-r\n\n\xc4\xc1":                        "да",
		"plain; charset=us-ascii\n\nд":                             "д",
		"html\n\n<meta charset='koi8-r'>\xc4":                      "<meta charset='koi8-r'>д",
		"plain; format=flowed\n\na \nb\n From\n> c \n> d \n-- \ne": "a b\r\nFrom\r\n> c d \r\n-- \r\ne",
		"plain; format=flowed; delsp=yes\n\na \nb":                 "ab",
	} {
		if got, err := mustParse(t, "Content-Type: text/"+in).Text(t.Context(), 0); got != want || err != nil {
			t.Errorf("%q gives %q, %v", in, got, err)
		}
	}
}

func TestLimits(t *testing.T) {
	for want, input := range map[oxmsg.Limit]string{
		oxmsg.LimitDepth:   strings.Repeat("Content-Type: multipart/mixed; boundary=b\n\n--b\n", 3000),
		oxmsg.LimitEntries: "Content-Type: multipart/mixed; boundary=b\n\n" + strings.Repeat("--b\n\na\n", 300),
	} {
		_, err := Parse(t.Context(), strings.NewReader(input), int64(len(input)), oxmsg.Limits{Entries: 200})
		if limit, ok := errors.AsType[*oxmsg.LimitError](err); !ok || limit.Limit != want {
			t.Errorf("got %v, want the limit %v", err, want)
		}
	}
	const layer = "Content-Type: message/rfc822\nContent-Transfer-Encoding: quoted-printable\n\n"
	checkOutline(t, strings.Repeat(layer, 9)+"A: b\n\nc", "[[[[[[[[[c]]]]]]]]]")
	if _, err := outline(t.Context(), mustParse(t, strings.Repeat(layer, 200))); !errors.Is(err, oxmsg.ErrLimit) {
		t.Errorf("encoded nesting gives %v", err)
	}
}

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func TestLargeContent(t *testing.T) {
	data := noise(3*chunkSize + 1)
	text := strings.Repeat("text = é and more of it ", chunkSize/8)
	written := mustWrite(t, NewMultipart("mixed", &Entity{Type: "a/b", Data: iotest.HalfReader(bytes.NewReader(data))},
		NewText(TextPlain, text)))
	for _, input := range []string{
		written,
		strings.ReplaceAll(written, crlf, "\r"),
		strings.Replace(written, "A\r\n", "A !\n\n", 3),
		strings.ReplaceAll(written, "=\r\n", ""),
	} {
		checkOutline(t, input, "["+string(data)+"|"+text+"]")
	}
	r, err := mustParse(t, written).Children[0].Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		from := random.IntN(len(data))
		got := make([]byte, random.IntN(2*chunkSize))
		want := data[from:min(from+len(got), len(data))]
		n, err := r.ReadAt(got, int64(from))
		if !bytes.Equal(got[:n], want) || errors.Is(err, io.EOF) != (len(want) < len(got)) {
			t.Errorf("%d bytes at %d: got %d, %v", len(got), from, n, err)
		}
	}
}

func TestTransferEncoding(t *testing.T) {
	for text, want := range map[string]string{
		"plain\n":                        "",
		"no line end":                    "quoted-printable",
		"a word or two in the café\n":    "quoted-printable",
		strings.Repeat("x", 999) + "\n":  "quoted-printable",
		"--" + boundaryMark + "1_--\r\n": "quoted-printable",
		"日本語\n":                          "base64",
	} {
		written := mustWrite(t, NewText(TextPlain, text))
		if got := mustParse(t, written).Encoding(); got != want || !strings.HasSuffix(written, crlf) {
			t.Errorf("%q is written as %q", text, written)
		}
		checkOutline(t, written, WithCRLF(text))
	}
}

func section(s string) *io.SectionReader {
	return io.NewSectionReader(strings.NewReader(s), 0, int64(len(s)))
}

func TestRawContentNeverClashes(t *testing.T) {
	content := "é"
	for range 3 {
		written := mustWrite(t,
			NewMultipart("mixed", NewText(TextPlain, "a"), &Entity{Type: "a/b", Raw: section(content)}))
		checkOutline(t, written, "[a|"+content+"]")
		if got := mustParse(t, written).Encoding(); got != "8bit" {
			t.Errorf("the multipart is labelled %q", got)
		}
		content = written
	}
}

func TestWriteReportsReadErrors(t *testing.T) {
	err := Write(t.Context(), io.Discard, &Entity{Data: iotest.ErrReader(io.ErrUnexpectedEOF)})
	if !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v", err)
	}
}

func FuzzWrite(f *testing.F) {
	f.Add("a \r\n--=_oxmsg_1_\n\xe9\r\t")
	f.Fuzz(func(t *testing.T, s string) {
		testenv.BoundCost(t, len(s))
		nested := &Entity{Type: MessageRFC822, Message: NewText(TextPlain, s)}
		written := mustWrite(t, NewMultipart("mixed", nested, &Entity{Type: "a/b", Data: strings.NewReader(s)}))
		checkOutline(t, written, "[["+WithCRLF(s)+"]|"+s+"]")
		var survey rawSurvey
		_, _ = survey.Write([]byte(written))
		if survey.domain != sevenBit {
			t.Errorf("%q is not 7-bit", written)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("Content-Type: multipart/mixed; boundary=b\n\n--b\nContent-Type: message/rfc822\n\n" +
		"Content-Transfer-Encoding: uue\n\n#0V%T\n--b--")
	f.Add("Content-Type: text/plain; format=flowed\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n> a=20\r\n")
	f.Fuzz(func(t *testing.T, s string) {
		testenv.BoundCost(t, len(s))
		p, err := Parse(t.Context(), strings.NewReader(s), int64(len(s)), oxmsg.Limits{})
		if err == nil {
			_, err = outline(t.Context(), p)
		}
		if errors.Is(err, oxmsg.ErrLimit) {
			return
		} else if err != nil {
			t.Fatal(err)
		}
		text, _ := p.Text(t.Context(), 0)
		checkOutline(t, mustWrite(t, NewText(TextPlain, text)), WithCRLF(text))
	})
}

func FuzzBase64(f *testing.F) {
	f.Add([]byte(base64.StdEncoding.EncodeToString(noise(100)) + "\r\nYQ\n"))
	f.Fuzz(func(t *testing.T, src []byte) {
		testenv.BoundCost(t, len(src))
		var slow base64Decoder
		want := slow.finish(slow.decodeSlowly(nil, src))
		if got, _ := decodeBase64(new(decodeState), nil, bytes.Clone(src), true); !bytes.Equal(got, want) {
			t.Errorf("the fast way gives %q, the slow way %q", got, want)
		}
	})
}

func BenchmarkEncodeBase64(b *testing.B) {
	data := noise(16 << 20)
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if err := Write(b.Context(), io.Discard, &Entity{Data: bytes.NewReader(data)}); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkDecodeBase64(b *testing.B) {
	const size = 16 << 20
	written := mustWrite(b, NewMultipart("mixed", NewText(TextPlain, ""), &Entity{Data: bytes.NewReader(noise(size))}))
	b.SetBytes(size)
	for b.Loop() {
		r, err := mustParse(b, written).Children[1].Open(b.Context())
		if err == nil {
			_, err = io.Copy(io.Discard, r)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
