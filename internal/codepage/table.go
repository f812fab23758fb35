package codepage

import (
	"cmp"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

type page struct {
	number   int
	ansi     int               // the Windows system page for the same script; 0 if no one script
	name     string            // the MIME charset
	aliases  string            // other labels, as fold leaves them
	encoding encoding.Encoding // nil if this package does the work itself
}

// pages lists the code pages by number. As in every mail reader, ASCII and
// ISO 8859-1, -9 and -11 are read as the Windows pages that extend them.
var pages = sync.OnceValue(func() []page {
	return []page{
		{37, 1252, "IBM037", "", charmap.CodePage037},
		{437, 1252, "IBM437", "", charmap.CodePage437},
		{708, 1256, "ASMO-708", "", charmap.ISO8859_6},
		{720, 1256, "DOS-720", "", nil},
		{737, 1253, "ibm737", "", nil},
		{775, 1257, "IBM775", "", nil},
		{850, 1252, "IBM850", "", charmap.CodePage850},
		{852, 1250, "IBM852", "", charmap.CodePage852},
		{855, 1251, "IBM855", "", charmap.CodePage855},
		{857, 1254, "IBM857", "", nil},
		{858, 1252, "IBM00858", "", charmap.CodePage858},
		{860, 1252, "IBM860", "", charmap.CodePage860},
		{861, 1252, "IBM861", "", nil},
		{862, 1255, "IBM862", "", charmap.CodePage862},
		{863, 1252, "IBM863", "", charmap.CodePage863},
		{864, 1256, "IBM864", "", nil},
		{865, 1252, "IBM865", "", charmap.CodePage865},
		{866, 1251, "IBM866", "", charmap.CodePage866},
		{869, 1253, "IBM869", "", nil},
		{874, 874, "windows-874", "tis620", charmap.Windows874},
		{932, 932, "shift_jis", "sjis mskanji windows31j csshiftjis", japanese.ShiftJIS},
		{936, 936, "gbk", "gb2312 gb231280 csgb2312 chinese", simplifiedchinese.GBK},
		{949, 949, "ks_c_5601-1987", "ksc5601 ksc56011989 korean uhc", korean.EUCKR},
		{950, 950, "big5", "big5hkscs cnbig5 csbig5", traditionalchinese.Big5},
		{1047, 1252, "IBM1047", "", charmap.CodePage1047},
		{1140, 1252, "IBM01140", "", charmap.CodePage1140},
		{1200, 0, "utf-16le", "utf16 unicode ucs2 iso10646ucs2", nil},
		{1201, 0, "utf-16be", "unicodefffe", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
		{1250, 1250, "windows-1250", "", charmap.Windows1250},
		{1251, 1251, "windows-1251", "", charmap.Windows1251},
		{1252, 1252, "windows-1252", "", charmap.Windows1252},
		{1253, 1253, "windows-1253", "", charmap.Windows1253},
		{1254, 1254, "windows-1254", "", charmap.Windows1254},
		{1255, 1255, "windows-1255", "", charmap.Windows1255},
		{1256, 1256, "windows-1256", "", charmap.Windows1256},
		{1257, 1257, "windows-1257", "", charmap.Windows1257},
		{1258, 1258, "windows-1258", "", charmap.Windows1258},
		{1361, 949, "Johab", "", nil},
		{10000, 1252, "macintosh", "mac macroman", charmap.Macintosh},
		{10001, 932, "x-mac-japanese", "", japanese.ShiftJIS},
		{10002, 950, "x-mac-chinesetrad", "", traditionalchinese.Big5},
		{10003, 949, "x-mac-korean", "", korean.EUCKR},
		{10004, 1256, "x-mac-arabic", "", nil},
		{10005, 1255, "x-mac-hebrew", "", nil},
		{10006, 1253, "x-mac-greek", "", nil},
		{10007, 1251, "x-mac-cyrillic", "", charmap.MacintoshCyrillic},
		{10008, 936, "x-mac-chinesesimp", "", simplifiedchinese.GBK},
		{10010, 1250, "x-mac-romanian", "macromania", nil},
		{10017, 1251, "x-mac-ukrainian", "", charmap.MacintoshCyrillic},
		{10021, 874, "x-mac-thai", "", nil},
		{10029, 1250, "x-mac-ce", "maccentraleurope maccentraleurroman maclatin2", nil},
		{10079, 1252, "x-mac-icelandic", "maciceland macis", nil},
		{10081, 1254, "x-mac-turkish", "", nil},
		{10082, 1250, "x-mac-croatian", "", nil},
		{12000, 0, "utf-32le", "utf32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{12001, 0, "utf-32be", "", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{20127, 0, "us-ascii", "ascii ansix341968 iso646us us", charmap.Windows1252},
		{20866, 1251, "koi8-r", "koi8 cskoi8r", charmap.KOI8R},
		{20932, 932, "x-cp20932", "", japanese.EUCJP},
		{20936, 936, "x-cp20936", "", simplifiedchinese.GBK},
		{20949, 949, "x-cp20949", "", korean.EUCKR},
		{21866, 1251, "koi8-u", "koi8ru", charmap.KOI8U},
		{28591, 1252, "iso-8859-1", "latin1 l1 iso885911987 cp819", charmap.Windows1252},
		{28592, 1250, "iso-8859-2", "latin2", charmap.ISO8859_2},
		{28593, 1254, "iso-8859-3", "latin3", charmap.ISO8859_3},
		{28594, 1257, "iso-8859-4", "latin4", charmap.ISO8859_4},
		{28595, 1251, "iso-8859-5", "cyrillic", charmap.ISO8859_5},
		{28596, 1256, "iso-8859-6", "arabic", charmap.ISO8859_6},
		{28597, 1253, "iso-8859-7", "greek", charmap.ISO8859_7},
		{28598, 1255, "iso-8859-8", "hebrew", charmap.ISO8859_8},
		{28599, 1254, "iso-8859-9", "latin5", charmap.Windows1254},
		{28600, 1257, "iso-8859-10", "latin6", charmap.ISO8859_10},
		{28601, 874, "iso-8859-11", "", charmap.Windows874},
		{28603, 1257, "iso-8859-13", "latin7", charmap.ISO8859_13},
		{28604, 1252, "iso-8859-14", "latin8", charmap.ISO8859_14},
		{28605, 1252, "iso-8859-15", "latin9", charmap.ISO8859_15},
		{28606, 1250, "iso-8859-16", "latin10", charmap.ISO8859_16},
		{38598, 1255, "iso-8859-8-i", "", charmap.ISO8859_8},
		{50220, 932, "iso-2022-jp", "iso2022jp1 iso2022jp2 iso2022jpms", japanese.ISO2022JP},
		{50221, 932, "csISO2022JP", "", japanese.ISO2022JP},
		{50222, 932, "x-cp50222", "", japanese.ISO2022JP},
		{50225, 949, "iso-2022-kr", "csiso2022kr", nil},
		{51932, 932, "euc-jp", "", japanese.EUCJP},
		{51936, 936, "euc-cn", "", simplifiedchinese.GBK},
		{51949, 949, "euc-kr", "cseuckr", korean.EUCKR},
		{52936, 936, "hz-gb-2312", "hz", simplifiedchinese.HZGB2312},
		{54936, 936, "gb18030", "", simplifiedchinese.GB18030},
		{65000, 0, "utf-7", "unicode11utf7", nil},
		{65001, 0, "utf-8", "unicode11utf8 utf8mb4", nil},
	}
})

var byNumber = sync.OnceValue(func() map[int]*page {
	all := pages()
	numbers := make(map[int]*page, len(all))
	for i := range all {
		numbers[all[i].number] = &all[i]
	}
	return numbers
})

var unknownPage page

func lookup(cp int) *page { return cmp.Or(byNumber()[cp], &unknownPage) }

func encodingOf(cp int) encoding.Encoding { return lookup(cp).encoding }

// Name returns the MIME charset of a code page, or "" if it is unknown.
func Name(cp int) string { return lookup(cp).name }

// ANSI returns the system code page of the Windows that writes the same script
// as cp: 932 for ISO-2022-JP. It returns 0 if cp tells of no one script.
func ANSI(cp int) int { return lookup(cp).ansi }

// MultiByte reports whether a character can take more than one byte.
func MultiByte(cp int) bool {
	p := lookup(cp)
	_, single := p.encoding.(*charmap.Charmap)
	return p.number != 0 && !single && upperHalves()[cp] == nil
}

// extendsASCII reports whether all 7-bit text means the same as in ASCII.
func extendsASCII(cp int) bool {
	switch cp {
	case 37, 1047, 1140, UTF16, UTF16BE, UTF32, UTF32BE, ISO2022JP, 50221, 50222, ISO2022KR, hz, UTF7:
		return false
	}
	return true
}

// fold drops from a charset label what its spellings differ in.
func fold(label string) string {
	return strings.TrimLeft(strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(label)), "x")
}

var byLabel = sync.OnceValue(func() map[string]int {
	labels := make(map[string]int)
	for _, p := range pages() {
		labels[fold(p.name)] = p.number
		for alias := range strings.FieldsSeq(p.aliases) {
			labels[alias] = p.number
		}
	}
	return labels
})

// ByName returns the code page for a MIME charset label, however it is spelled,
// or for a number such as "1251" or "cp1251".
func ByName(label string) (cp int, ok bool) {
	label = fold(label)
	if label == "utf8" {
		return UTF8, true
	}
	if cp, ok := byLabel()[label]; ok {
		return cp, true
	}
	for _, prefix := range [...]string{"", "cp", "windows", "win", "ms", "ibm", "dos", "ansi"} {
		if digits, ok := strings.CutPrefix(label, prefix); ok {
			if cp, err := strconv.Atoi(digits); err == nil && Known(cp) {
				return cp, true
			}
		}
	}
	return 0, false
}
