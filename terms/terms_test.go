package terms_test

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/terms"
)

func Example() {
	list, err := terms.Parse([]byte("zebra* W/3 price\n\"due diligence\" NOT draft\nresume\n"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q\n", list.Match("Résumé.docx", "Zebras, at a price."))
	// Output: ["zebra* W/3 price" "resume"]
}

func TestQueries(t *testing.T) {
	for _, c := range []struct{ query, hit, miss string }{
		{"price", "The PRICE.", "prices"},
		{"pric*", "pric", "apricot"},
		{"*ric*t", "apricot", "apricots"},
		{"wom?n", "womén", "womn"},
		{"why?", "But why?", "whyever"},
		{"due diligence", "due\r\n diligence", "diligence is due"},
		{`"research and development"`, "Research and development", "development and research"},
		{`“do not * this”`, "do not share this", "do not this"},
		{"a AND b", "b a", "a"},
		{"a or b", "b", "c"},
		{"a OR b AND c", "a", "b"},
		{"(a OR b) AND c", "b c", "a"},
		{"a NOT b", "a", "a b"},
		{"a and not b", "a", "b a"},
		{"NOT b", "", "b"},
		{"a W/2 b", "b x a", "a x x b"},
		{"a w/1 a", "a a", "a"},
		{"a PRE/2 b", "a x b", "b a"},
		{`"a b" W/1 (c OR "d e")`, "d e a b", "d e x a b"},
		{"a W/1 b W/1 c", "a b c", "a b x b c"},
		{"ann@example.com", "<Ann@Example.com>", "ann@example.org"},
		{"*@example.com", "bob@example.com", "example.org"},
		{"muller", "MÜLLER", "mueller"},
		{"café", "cafe\u0301", "caff"},
		{"STRASSE", "Straße", "strase"},
		{"lodz oresund istanbul", "Łódź Øresund İSTANBUL", ""},
		{"οδος", "ΟΔΌΣ", "οδο"},
		{"office", "oﬃ\u00ADce", "of fice"},
		{"acme", "Acme™", "acmetm"},
		{"don't", "don’t", "dont"},
		{"abc123", "ＡＢＣ１２３", "abc 123"},
		{"契約", "この契約書は", "約契"},
		{"契約*", "契\r\n約", "契"},
		{"合同 W/3 终止", "合同已经终止", "合同在昨天终止"},
		{"ガス", "都市ｶﾞｽの", "カス"},
		{"pdf", "添付のPDFを", "pdfs"},
		{"日本", "\u2F47本", "本"},
		{"계약", "계약서를", "약계"},
		{"สัญญา", "ทำสัญญาแล้ว", "สญญา"},
	} {
		list := fx.Must(terms.Parse([]byte(c.query)))(t)
		if len(list.Match(c.hit)) != 1 {
			t.Errorf("%s does not find %q", c.query, c.hit)
		}
		if len(list.Match(c.miss)) != 0 {
			t.Errorf("%s finds %q", c.query, c.miss)
		}
	}
}

func TestNothingReachesFromOnePartIntoAnother(t *testing.T) {
	list := fx.Must(terms.Parse([]byte("a b\na W/10000 b\na AND b")))(t)
	fx.Equal(t, list.Match("a", "b"), []string{"a AND b"})
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	for _, file := range []string{
		"\uFEFFcafé\r\n\r\n# a remark\r\n b \r\nb", "café\rb\r", "caf\xe9\r\nb",
		"\xff\xfec\x00a\x00f\x00\xe9\x00\r\x00\n\x00b\x00",
	} {
		fx.Equal(t, fx.Must(terms.Parse([]byte(file)))(t).Queries(), []string{"café", "b"})
	}
}

func TestErrorsNameTheLine(t *testing.T) {
	for query, reason := range map[string]string{
		`"a b`: "quote is not closed", "(a": "bracket is not closed", "a)": "not opened", "a AND": "missing after AND",
		"OR a": "missing before OR", `"a" b`: `missing before "b"`, "a W/ b": "needs a number",
		"a w/s b": "needs a number",
		"a /5 b":  "not supported", `"a b"~3`: "not supported", "a NEAR/2 b": "not supported", "pric!": "not supported",
		"not guilty": "in capitals", "*": "no letter", "(a AND b) W/2 c": "not AND or NOT", "契*書": "PRE/n",
		strings.Repeat("(", 200): "nest",
	} {
		_, err := terms.Parse([]byte("fine\n\n" + query))
		fx.Fails(t, err, oxmsg.ErrInvalid, "line 3: ", reason)
	}
}

func TestFilesWithoutQueries(t *testing.T) {
	for _, file := range []string{"", "# none\n", "PK\x03\x04\x14\x00\x00\x00\x08\x00", `{\rtf1 a}`} {
		_, err := terms.Parse([]byte(file))
		fx.Fails(t, err, oxmsg.ErrInvalid)
	}
}

func TestDistanceIsAsCounted(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		words := slices.Repeat([]string{"x"}, 300)
		a, b := rapid.IntRange(0, 298).Draw(t, "a"), rapid.IntRange(0, 299).Draw(t, "b")
		n := rapid.IntRange(1, 200).Draw(t, "n")
		words[b] = "b"
		words[a], words[a+1] = "a", "a"
		list, err := terms.Parse(fmt.Appendf(nil, `"a a" W/%d b`, n))
		if err != nil {
			t.Fatal(err)
		}
		want := b < a && a-b <= n || b > a+1 && b-a-1 <= n
		if got := len(list.Match(strings.Join(words, " "))) > 0; got != want {
			t.Errorf("found: %v, want %v", got, want)
		}
	})
}

func FuzzMatch(f *testing.F) {
	f.Add([]byte("(a* OR \"b c\") W/3 契約 NOT ?d\nx PRE/2 y"), "ab b c 契約 x y")
	f.Fuzz(func(t *testing.T, file []byte, text string) {
		testenv.BoundCost(t, len(file)+len(text))
		list, err := terms.Parse(file)
		if err == nil {
			list.Match(text, string(file))
		} else if !errors.Is(err, oxmsg.ErrInvalid) {
			t.Errorf("the error %q is of no kind", err)
		}
	})
}
