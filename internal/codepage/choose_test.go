package codepage

import (
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg/internal/testenv"
)

func encoded(t testing.TB, cp int, text string) []byte {
	t.Helper()
	data, exact := Encode(cp, text)
	if !exact {
		t.Fatalf("%q does not fit code page %d", text, cp)
	}
	return data
}

func TestOneUndefinedByteDoesNotVoidALabel(t *testing.T) {
	for _, c := range []struct {
		cp        int
		text, bad string
	}{
		{1250, "Zażółć gęślą", "\x81"},
		{1251, "Отчёт", "\x98"},
		{Western, "café", "\x81"},
		{1253, "Γεια σου", "\xaa"},
		{1255, "שלום", "\xff"},
		{874, "สวัสดี", "\xff"},
		{ShiftJIS, "会議の件", "\x93"},
		{936, "会议", "\xff"},
		{949, "회의", "\xff"},
		{UTF8, "Grüße", "\xff"},
		{ISO2022JP, "会議", "\xe9"},
	} {
		data := append(encoded(t, c.cp, c.text+" "), c.bad...)
		e := Evidence{Stated: []int{c.cp, 1256}, Hinted: []int{Western, 1251}}
		if got, want := e.Decode(data), c.text+" \uFFFD"; got != want {
			t.Errorf("code page %d: got %q, want %q", c.cp, got, want)
		}
	}
}

func TestFalseLabelGivesWay(t *testing.T) {
	for _, c := range []struct {
		label, actual int
		text          string
	}{
		{ISO2022JP, UTF8, "会議の件"},
		{ISO2022JP, ShiftJIS, "会議の件"},
		{ISO2022JP, eucJP, "会議の件"},
		{ISO2022JP, Western, "Grüße aus Köln"},
		{ISO2022KR, 949, "회의"},
		{hz, 936, "会议"},
		{UTF7, UTF8, "Grüße"},
		{ASCII, Western, "café"},
		{UTF8, Western, "café"},
		{UTF8, 1251, "Отчёт за квартал"},
		{UTF8, ISO2022JP, "会議"},
		{UTF16, UTF8, "The plan for Monday."},
		{UTF16, UTF16BE, "The plan"},
		{latin1, UTF8, "für"},
		{ShiftJIS, UTF8, "会議の件"},
		{eucJP, ShiftJIS, "会議の件"},
		{28592, 1250, "Šťastný „žák“"},
		{936, Western, "café au lait"},
	} {
		if got := (Evidence{Stated: []int{c.label}}).Decode(encoded(t, c.actual, c.text)); got != c.text {
			t.Errorf("%d labelled %d: got %q, want %q", c.actual, c.label, got, c.text)
		}
	}
}

func TestTrueLabelStands(t *testing.T) {
	for _, c := range []struct {
		cp   int
		text string
	}{
		{Western, "àáâãäåæçèéêëìíîïðñòóôõö"}, // looks more like Russian
		{1251, "Её"},  // also valid UTF-8
		{936, "模式"},   // so is this
		{UTF16, "你好"}, // ASCII bytes
		{UTF16, "明日の会議は中止"},
		{37, "Plan"},
	} {
		if got := (Evidence{Stated: []int{c.cp}}).Choose(encoded(t, c.cp, c.text)); got != c.cp {
			t.Errorf("%q in code page %d: chose %d", c.text, c.cp, got)
		}
	}
}

func TestWesternLabelGivesWayToAScriptThatIsAlsoNamed(t *testing.T) {
	e := Evidence{Stated: []int{Western}, Hinted: []int{1251}}
	for cp, text := range map[int]string{1251: "Отчёт за квартал готов", Western: "Déjà créé à Genève"} {
		if got := e.Choose(encoded(t, cp, text)); got != cp {
			t.Errorf("%q: chose %d, want %d", text, got, cp)
		}
	}
}

func TestGuessKnowsFurtherScripts(t *testing.T) {
	for cp, text := range map[int]string{
		1250:  "Proszę o przesłanie załączników, dziękuję za pomoc",
		1253:  "Καλημέρα, σας στέλνω την αναφορά",
		1255:  "סיכום הפגישה מאתמול",
		1256:  "ملخص الاجتماع يوم أمس",
		874:   "สรุปการประชุมเมื่อวานนี้",
		20866: "Добрый день, направляю отчёт",
		eucJP: "明日の会議の資料をお送りします。",
	} {
		if got := Guess(encoded(t, cp, text)); got != cp {
			t.Errorf("%q: guessed %d, want %d", text, got, cp)
		}
	}
}

func TestNamesFromManyCountriesStayWestern(t *testing.T) {
	text := strings.Repeat("Hélène Søgaard; João Muñoz; Björn Þórsson; Niccolò Weiß; ", 20)
	if got := Guess(encoded(t, Western, text)); got != Western {
		t.Errorf("guessed %d", got)
	}
}

func TestForFileNames(t *testing.T) {
	for cp, names := range map[int]string{
		dosUS:    "Grüße.msg",
		850:      "São João.msg\nRelatório de produção.msg",
		852:      "Załączniki/Zamówienie części.msg",
		866:      "Входящие/Отчёт.msg",
		ShiftJIS: "受信トレイ/会議の件.msg",
		936:      "收件箱/会议通知.msg",
		949:      "받은 편지함/회의.msg",
	} {
		if got := ForFileNames(encoded(t, cp, names), 0); got != cp {
			t.Errorf("%q: chose %d, want %d", names, got, cp)
		}
	}
}

func TestDecodeFileKnowsUnicodeByItsStart(t *testing.T) {
	const text = "To: Zoë"
	for _, cp := range []int{UTF8, UTF16, UTF16BE, UTF32, UTF32BE} {
		marks := []string{"\uFEFF", ""}
		if cp == UTF32 || cp == UTF32BE {
			marks = marks[:1]
		}
		for _, mark := range marks {
			if got := (Evidence{Stated: []int{Western}}).DecodeFile(encoded(t, cp, mark+text)); got != text {
				t.Errorf("code page %d with mark %q: got %q", cp, mark, got)
			}
		}
	}
}

func TestDOSAndMacintoshPages(t *testing.T) {
	for _, c := range []struct {
		cp         int
		data, want string
	}{
		{720, "\xa9\xea", "رم"},
		{737, "\x80\x98", "Αα"},
		{775, "\x80\x83", "Ćā"},
		{857, "\x8d\x9f", "ış"},
		{861, "\x8b\x95", "Ðþ"},
		{869, "\xa4\xd6", "Αα"},
		{10005, "\xe0", "א"},
		{10006, "\xb0\xe1", "Αα"},
		{10029, "\xfc\xb8", "Łł"},
		{10079, "\xde", "Þ"},
		{10081, "\xdb", "ğ"},
		{10082, "\xe8", "č"},
	} {
		if got := Decode(c.cp, []byte(c.data)); got != c.want {
			t.Errorf("code page %d: decoded %q, want %q", c.cp, got, c.want)
		}
		if got := string(encoded(t, c.cp, c.want)); got != c.data {
			t.Errorf("code page %d: encoded %q, want %q", c.cp, got, c.data)
		}
	}
}

func TestJohab(t *testing.T) {
	if got, want := Decode(johab, []byte("a\xd0\x65\x8b\x69\xe0\x31\xd9\x32\xd0")), "a한글伽、\uFFFD"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func FuzzChoose(f *testing.F) {
	f.Add(uint16(ISO2022JP), uint16(1251), []byte("caf\xe9 \x93\xfa\x96{"))
	f.Fuzz(func(t *testing.T, stated, hinted uint16, data []byte) {
		testenv.BoundCost(t, len(data))
		if cp := (Evidence{Stated: []int{int(stated)}, Hinted: []int{int(hinted)}}).Choose(data); !Known(cp) {
			t.Errorf("chose the unknown code page %d", cp)
		}
	})
}

func BenchmarkGuess(b *testing.B) {
	for name, text := range map[string][]byte{
		"Western": encoded(b, Western, "Grüße aus Köln"),
		"Russian": encoded(b, 1251, "направляю"),
		"long":    encoded(b, 1251, strings.Repeat("направляю отчёт ", 1000)),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Guess(text)
			}
		})
	}
}
