package codepage

import (
	"encoding/binary"
	"slices"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/testenv"
)

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		cp         int
		data, want string
	}{
		{1251, "\xcf\xf0\xe8\xe2\xe5\xf2, world", "Привет, world"},
		{28591, "\x93caf\xe9\x94", "“café”"},
		{ShiftJIS, "\x93\xfa\x96{", "日本"},
		{ISO2022JP, "\x1b$BF|K\\\x1b(B", "日本"},
		{50222, "\x1b$BF|\x0e1\x0fK\\\x1b(B", "日ｱ本"},
		{ISO2022KR, "\x1b$)Ca\x0eGQ1[\x0fb", "a한글b"},
		{UTF7, "Hi Mom -+Jjo--! 1 +- 1 +ZeVnLIqe.", "Hi Mom -☺-! 1 + 1 日本語."},
		{UTF16, "a\x00=\xd8\x00\xde=\xd8b\x00!", "a😀\uFFFDb"},
		{UTF16BE, "\x00a", "a"},
		{UTF8, "a\xff", "a\uFFFD"},
		{37, "\xc1\x82", "Ab"},
		{4711, "\xe9", "é"},
	} {
		if got := Decode(c.cp, []byte(c.data)); got != c.want {
			t.Errorf("code page %d: got %q, want %q", c.cp, got, c.want)
		}
	}
}

func TestEncodeMarksWhatDoesNotFit(t *testing.T) {
	for cp, want := range map[int]string{Western: "\xe9?", ASCII: "??", ShiftJIS: "?\x93\xfa", 4711: "??"} {
		if got, exact := Encode(cp, "é日"); string(got) != want || exact {
			t.Errorf("code page %d: got %q, exact %v; want %q", cp, got, exact, want)
		}
	}
}

func TestNames(t *testing.T) {
	if !slices.IsSortedFunc(pages(), func(a, b page) int { return a.number - b.number }) {
		t.Error("the table is out of order")
	}
	for _, p := range pages() {
		if got, _ := ByName(p.name); got != p.number {
			t.Errorf("%s is %d, want %d", p.name, got, p.number)
		}
	}
	for label, want := range map[string]int{
		`"UTF8"`: UTF8, "x-sjis": 932, "CP-1251": 1251, "ISO_8859-2": 28592, "850": 850, "unknown-8bit": 0,
	} {
		if got, ok := ByName(label); got != want || ok != (want != 0) {
			t.Errorf("%s is %d, want %d", label, got, want)
		}
	}
}

func TestForLocale(t *testing.T) {
	for lcid, want := range map[uint32]int{
		1041: 932, 1031: 1252, 1049: 1251, 1028: 950, 2052: 936, 0x081A: 1250, 0x0C1A: 1251, 0: 0, 0x7F: 0,
	} {
		if got := ForLocale(lcid); got != want {
			t.Errorf("locale %d: got %d, want %d", lcid, got, want)
		}
	}
}

func TestGuess(t *testing.T) {
	for cp, text := range map[int]string{
		Western:   "Voilà, l'été à Genève: déjà très tôt. Grüße, señor!",
		UTF8:      "Voilà",
		ShiftJIS:  "明日の会議の資料をお送りします。",
		ISO2022JP: "明日の会議",
		936:       "您好，这是我们明天会议的资料，请查收。",
		950:       "您好，這是我們明天會議的資料，請查收。",
		949:       "안녕하세요, 내일 회의 자료를 보내 드립니다",
		1251:      "Добрый день, направляю материалы совещания",
	} {
		data, _ := Encode(cp, text)
		if got := Guess(data); got != cp {
			t.Errorf("%s: guessed %d, want %d", text, got, cp)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for i := range pages() {
		f.Add(uint8(i), []byte("plain text, +AOk- \x1b$BF|\x0e \xe9\x93\xfa=\xd8\x00\xde"))
	}
	f.Fuzz(func(t *testing.T, index uint8, data []byte) {
		testenv.BoundCost(t, len(data))
		cp := pages()[int(index)%len(pages())].number
		text := Decode(cp, data)
		if !utf8.ValidString(text) {
			t.Fatalf("code page %d gave invalid UTF-8 %q", cp, text)
		}
		for _, unicode := range []int{UTF7, UTF16, UTF8} {
			if again, exact := Encode(unicode, text); !exact || Decode(unicode, again) != text {
				t.Fatalf("%q did not survive code page %d", text, unicode)
			}
		}
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = binary.LittleEndian.Uint16(data[2*i:])
		}
		if got, want := DecodeUTF16(data), string(utf16.Decode(units)); got != want {
			t.Fatalf("DecodeUTF16 gave %q, want %q", got, want)
		}
	})
}
