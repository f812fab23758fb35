package contentline

import (
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

// regions has the languages and time zones that suggest a code page. A zone is known
// by a part of its IANA or Windows name.
var regions = [...]struct {
	codePage         int
	languages, zones string
}{
	{
		1250, "bs cs hr hu pl ro sk sl sq",
		"central europe,belgrade,bratislava,bucharest,budapest,ljubljana,prague,sarajevo,warsaw,zagreb,gtb ",
	},
	{1257, "et lt lv", "fle ,riga,tallinn,vilnius"},
	{1251, "be bg kk mk ru sr uk", "fle ,belarus,kiev,kyiv,minsk,moscow,russia,sofia"},
	{1253, "el", "gtb ,athens"},
	{1254, "az tr", "gtb ,azerbaijan,baku,istanbul,turkey"},
	{1255, "he iw", "israel,jerusalem"},
	{1256, "ar fa ur", "arab,cairo,dubai,egypt,iran ,riyadh,tehran"},
	{1258, "vi", "ho_chi_minh,saigon"},
	{874, "th", "bangkok,se asia"},
	{codepage.ShiftJIS, "ja", "tokyo"},
	{949, "ko", "korea,seoul"},
	{950, "zh-hant zh-hk zh-tw", "hong_kong,taipei"},
	{936, "zh", "china,shanghai"},
}

// GuessCodePage returns the likeliest code page of a calendar or card that is not
// Unicode. A title is often too short to tell by, so the languages and time zones
// that the file names get a head start.
func GuessCodePage(data []byte) int {
	const searched = 16 << 10
	var byLanguage, byZone []int
	for line := range strings.Lines(lowerASCII(data[:min(len(data), searched)])) {
		byLanguage = appendByLanguage(byLanguage, line)
		byZone = appendByZone(byZone, line)
	}
	guess := codepage.Guess(data)
	if len(byLanguage)+len(byZone) == 0 {
		return guess
	}
	// A zone says less than a language. Text that fits neither keeps its own guess.
	hints := slices.Concat(byLanguage, byZone, []int{guess, codepage.Western})
	return codepage.Evidence{Hinted: hints}.Choose(data)
}

// lowerASCII leaves out the bytes that are not ASCII.
func lowerASCII(data []byte) string { return strings.ToLower(strings.ToValidUTF8(string(data), "")) }

func appendByLanguage(pages []int, line string) []int {
	tag, found := strings.CutPrefix(line, "lang:")
	if !found {
		_, tag, found = strings.Cut(line, ";language=")
	}
	if !found {
		return pages
	}
	if end := strings.IndexAny(tag, ";:\r\n"); end >= 0 {
		tag = tag[:end]
	}
	tag = strings.Trim(tag, `"`) + "-"
	for _, r := range regions {
		for language := range strings.FieldsSeq(r.languages) {
			if strings.HasPrefix(tag, language+"-") {
				return append(pages, r.codePage)
			}
		}
	}
	return pages
}

func appendByZone(pages []int, line string) []int {
	if !strings.Contains(line, "tzid") && !strings.HasPrefix(line, "tz:") && !strings.HasPrefix(line, "x-wr-timezone") {
		return pages
	}
	for _, r := range regions {
		for zone := range strings.SplitSeq(r.zones, ",") {
			if strings.Contains(line, zone) {
				pages = append(pages, r.codePage)
			}
		}
	}
	return pages
}
