package codepage

import (
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// The cost of a character is roughly how many tenths of a bit it takes to write it
// in a code made for its language: the rarer, the dearer. ASCII is free, since all
// readings share it.
const (
	leastByteCost = 25 // no reading is cheaper, for each byte that is not ASCII

	punctuationCost = 65
	foreignCost     = 115 // a letter that the text's language does not have
	symbolCost      = 125
	ideographCost   = 190 // a rare one, or a rare Korean syllable
	faultCost       = 200 // a control character, or a byte that means nothing
)

// A language is known by its letters.
type language struct {
	// letters are in lower case, and roughly in order of frequency.
	letters string
	// The cost of a letter rises evenly from the first to the last.
	first, last int
	// rarity is paid once for a text in the language.
	rarity int
}

var languages = [...]language{
	{"éèàêçôîùûâëïœ", 50, 85, 0},                                 // French
	{"üäöß", 55, 65, 0},                                          // German
	{"óíáéñúü", 55, 70, 0},                                       // Spanish
	{"ãçéáíóõêúàâô", 50, 80, 0},                                  // Portuguese
	{"àèùòéì", 55, 70, 0},                                        // Italian
	{"àóéèíòçúïü", 55, 80, 10},                                   // Catalan
	{"äåöé", 50, 70, 0},                                          // Swedish and Finnish
	{"åøæé", 50, 70, 0},                                          // Danish and Norwegian
	{"ëéïèö", 60, 80, 10},                                        // Dutch
	{"ðáíþóæöúéý", 50, 75, 70},                                   // Icelandic
	{"łęążóśćńź", 50, 75, 0},                                     // Polish
	{"íáěéřžýčšůúňťďó", 45, 80, 0},                               // Czech
	{"áíýčéžúšťľôňäóďĺŕ", 45, 85, 5},                             // Slovak
	{"áéöóőíüúű", 45, 75, 0},                                     // Hungarian
	{"čšžćđ", 50, 70, 0},                                         // Croatian and Slovene
	{"ăşţîâșț", 45, 70, 0},                                       // Romanian
	{"ıüşçğöİâ", 45, 70, 0},                                      // Turkish
	{"šėųžįąūčę", 50, 75, 10},                                    // Lithuanian
	{"āēīšūņļžķģč", 45, 80, 10},                                  // Latvian
	{"äõüöšž", 50, 80, 20},                                       // Estonian
	{"\u0301\u0323\u0300đưôêàáơâ\u0309\u0303ăíóúùé", 40, 75, 20}, // Vietnamese

	{"оеаинтсрвлкмдпуяыьзгбчйхжшюцщэфёъ", 32, 80, 0},                  // Russian and Bulgarian
	{"оаниівтерксдлумпязьбгчйхцжюшєїщфґ", 32, 80, 10},                 // Ukrainian
	{"аиоенрстјвдукмлпзгбчшцћњжљфхђџѓќ", 32, 80, 20},                  // Serbian and Macedonian
	{"αοτενιρσπκμηυλςίάέόδγήωχύθφώβξζψϊΐϋ", 32, 82, 0},                // Greek
	{"יוהלתמארבנשעםקדכחפסןגטצזךףץ", 32, 78, 0},                        // Hebrew
	{"اليمونرتبةدعفسهكقأحجصشطخإىزضذثئغءظؤآپچگکیژ", 30, 90, 0},         // Arabic and Persian
	{"านรอกเ่ม้งัียลดวทสติไะบปแคหพขใจืชุ็ูำ์โถผึซณธศญษภฟ", 38, 82, 0}, // Thai

	{"のーンにをはしいすまるでスがたとてなトルれイかりっんらせさき。、くこうもあおラリックだ日本会社様件", 55, 85, 0},
	{"的，。一是不了在人有我他这个们中来上大为和国地到以说时要就出会可也你对生能请您好" +
		"文件用年月日工作公司报告发行表名新理议目定无数", 60, 90, 0},
	{"的，。一是不了在人有我他這個們中來上大為和國地到以說時要就出會可也你對生能請您好" +
		"文件用年月日工作公司報告發行表名新理議目定無數", 60, 90, 0},
	{"이다는의에을를하고가지니한서기로습합사시리자대요수도인정있해안세일보회용없스어으입부문전제", 55, 85, 0},
}

// A use says what a letter costs in one of the languages.
type use struct{ language, cost int }

// A character is what the cost of a text needs to know of one.
type character struct {
	kind         kind
	upper, lower bool
	endsWord     bool // it is the form that a letter has at the end of a word
	uses         []use
}

// A characterTable has the alphabets ready, since every reading looks up every letter.
type characterTable struct {
	alphabets [0xE80]character // up to the end of Thai
	uses      map[rune][]use
}

var characters = sync.OnceValue(func() *characterTable {
	t := &characterTable{uses: make(map[rune][]use)}
	for i, l := range languages {
		letters := []rune(l.letters)
		for rank, r := range letters {
			t.uses[r] = append(t.uses[r], use{i, l.first + (l.last-l.first)*rank/(len(letters)-1)})
		}
	}
	for i := range t.alphabets {
		r := rune(i)
		c := character{kind: kindOf(r), upper: unicode.IsUpper(r), uses: t.uses[r]}
		c.lower = unicode.IsLower(r) && r != 'ß' // which also stands among capitals
		if c.upper && c.uses == nil {
			c.uses = t.uses[unicode.ToLower(r)]
		}
		t.alphabets[i] = c
	}
	for _, r := range "ςךםןףץة" {
		t.alphabets[r].endsWord = true
	}
	return t
})

func (t *characterTable) lookup(r rune) character {
	if int(r) < len(t.alphabets) {
		return t.alphabets[r]
	}
	return character{kind: kindOf(r), uses: t.uses[r]}
}

// An everydaySet is the characters that an East Asian standard puts first, as
// those in daily use.
type everydaySet struct {
	codePage, cost int
	has            func() *runeSet
}

var everydaySets = [...]everydaySet{
	{ShiftJIS, 120, decodeRange(ShiftJIS, 0x889F, 0x9872, 0x40)},
	{936, 120, decodeRange(936, 0xB0A1, 0xD7F9, 0xA1)},
	{949, 115, decodeRange(949, 0xB0A1, 0xC8FE, 0xA1)},
	{950, 125, decodeRange(950, 0xA440, 0xC67E, 0x40)},
}

// A runeSet has a bit for each character of the Basic Multilingual Plane.
type runeSet [1 << 16 / 8]byte

func (s *runeSet) contains(r rune) bool { return int(r/8) < len(s) && s[r/8]&(1<<(r%8)) != 0 }

func decodeRange(cp, first, last int, leastTrail byte) func() *runeSet {
	return sync.OnceValue(func() *runeSet {
		var codes []byte
		for code := first; code <= last; code++ {
			if trail := byte(code); trail >= leastTrail && trail != 0xFF {
				codes = append(codes, byte(code>>8), trail, ' ')
			}
		}
		set := new(runeSet)
		for _, r := range Decode(cp, codes) {
			if kindOf(r) == ideograph && int(r/8) < len(set) {
				set[r/8] |= 1 << (r % 8)
			}
		}
		return set
	})
}

// A kind is a class of characters that keep the same company.
type kind uint8

const (
	separator   kind = iota // ASCII that is no letter
	punctuation             // what stands around words
	joiner                  // what may also stand inside one
	symbol
	fault
	asciiLetter
	accented   // a Latin letter
	alphabetic // a letter of another alphabet
	ideograph  // or a Korean syllable
	kana
	narrowKana
)

func (k kind) isLetter() bool { return k >= asciiLetter }
func (k kind) isLatin() bool  { return k == asciiLetter || k == accented }

func kindOf(r rune) kind {
	switch {
	case 'a' <= r|0x20 && r|0x20 <= 'z':
		return asciiLetter
	case r < utf8.RuneSelf:
		return separator
	case r < 0xA0, r == utf8.RuneError, 0xE000 <= r && r < 0xF900:
		return fault
	case 0x3041 <= r && r <= 0x30FC:
		return kana
	case 0xFF61 <= r && r <= 0xFF9F:
		return narrowKana
	case 0x3400 <= r && r < 0xFB00, 0x20000 <= r:
		return ideograph
	case 0xC0 <= r && r < 0x250 && r != '×' && r != '÷' && r != 'ƒ', 0x300 <= r && r < 0x370, 0x1E00 <= r && r < 0x1F00:
		return accented
	case 0x370 <= r && r < 0x2000 && (unicode.IsLetter(r) || unicode.IsMark(r)):
		return alphabetic
	case strings.ContainsRune("\u00A0\u200E\u200F’–—…´·", r):
		return joiner
	case strings.ContainsRune("“”„‘«»•€£©®™°§№×¿¡ºª،؟\u3000、。，：；！？（）「」【】《》", r):
		return punctuation
	}
	return symbol
}

// textCost says how unlike any language a text is. If it was read in an East Asian
// code page, script is the system code page for that.
func textCost(text string, script int) int {
	var (
		cost    int
		savings [len(languages)]int // against a text whose every letter is foreign
		at      context
	)
	table := characters()
	for _, r := range text {
		c := table.lookup(r)
		cost += at.advance(r, c)
		if r < utf8.RuneSelf {
			continue
		}
		own := characterCost(r, c.kind, script)
		cost += own
		for _, u := range c.uses {
			savings[u.language] += max(0, own-u.cost)
		}
	}
	for i := range savings {
		savings[i] -= languages[i].rarity
	}
	return cost - slices.Max(savings[:])
}

// characterCost is the cost of a character that is not among its language's letters.
func characterCost(r rune, k kind, script int) int {
	switch k {
	case punctuation, joiner:
		return punctuationCost
	case symbol:
		if r >= 0x2100 && isEastAsian(script) { // it takes two bytes
			return symbolCost + 30
		}
		return symbolCost
	case fault:
		return faultCost
	case kana, narrowKana:
		return 90
	case ideograph:
		for _, set := range everydaySets {
			if (script == set.codePage || script == 0) && set.has().contains(r) {
				return set.cost
			}
		}
		return ideographCost
	}
	return foreignCost
}

func isEastAsian(cp int) bool { return cp == ShiftJIS || cp == 936 || cp == 949 || cp == 950 }

// A context is what stands before a character.
type context struct {
	previous      rune
	last          character // which is previous
	kindBefore    kind      // of the character before it
	accents       int       // how many accented letters the text ends in
	inOtherScript bool      // the last letter was not Latin
}

// advance moves past a character, and returns what it costs to have it there.
func (at *context) advance(r rune, c character) int {
	cost := at.spellingCost(r, c.kind) + at.caseCost(c)
	if c.kind.isLetter() {
		if !c.kind.isLatin() && !at.inOtherScript {
			cost += 55 // a change of script
		}
		at.inOtherScript = !c.kind.isLatin()
	}
	if c.kind == accented {
		at.accents++
	} else {
		at.accents = 0
	}
	at.previous, at.last, at.kindBefore = r, c, at.last.kind
	return cost
}

func (at *context) spellingCost(r rune, k kind) int {
	inAlphabet := func(k kind) bool { return k.isLatin() || k == alphabetic }
	switch last := at.last.kind; {
	case k == accented && at.accents > 0: // accents seldom come in rows
		return min(15*at.accents*at.accents, 50)
	case k == alphabetic && last.isLatin(), k.isLatin() && last == alphabetic: // two alphabets in a word
		return 90
	case k >= ideograph && last.isLatin(), k.isLatin() && last >= ideograph:
		return 35
	case k == alphabetic && at.last.endsWord:
		return 80
	case inAlphabet(k) && (last == symbol || last == punctuation) && inAlphabet(at.kindBefore): // inside a word
		return 60
	case k == symbol && r != at.previous && last != separator:
		return 20
	}
	return 0
}

func (at *context) caseCost(c character) int {
	switch {
	case !c.upper, c.kind == asciiLetter && at.previous < utf8.RuneSelf:
		return 0
	case at.last.lower:
		return 80
	case c.kind == asciiLetter:
		return 0
	}
	return 12
}
