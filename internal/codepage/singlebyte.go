package codepage

import (
	"slices"
	"sync"
	"unicode/utf8"
)

// An upperHalf is a single-byte code page that extends ASCII: the characters of
// the bytes from 0x80 up.
type upperHalf []rune

func (h upperHalf) DecodeByte(b byte) rune { return h[b-utf8.RuneSelf] }

// encode is [Encode] for the code page.
func (h upperHalf) encode(s string) (b []byte, exact bool) {
	b, exact = make([]byte, 0, len(s)), true
	for _, r := range s {
		if r < utf8.RuneSelf {
			b = append(b, byte(r))
		} else if i := slices.Index(h, r); i >= 0 && r != utf8.RuneError {
			b = append(b, byte(utf8.RuneSelf+i))
		} else {
			b, exact = append(b, '?'), false
		}
	}
	return b, exact
}

// upperHalves holds the DOS and Macintosh code pages that golang.org/x/text
// lacks. The mappings are Microsoft's and Apple's, as Python's codecs and Perl's
// Encode give them. U+FFFD stands for a byte that has no character.
var upperHalves = sync.OnceValue(func() map[int]upperHalf {
	return map[int]upperHalf{
		720: upperHalf("" +
			"\u0080\u0081éâ\u0084à\u0086çêëèïî\u008D\u008E\u008F" +
			"\u0090\u0651\u0652ô¤\u0640ûù\u0621\u0622\u0623\u0624£\u0625\u0626\u0627" +
			"\u0628\u0629\u062A\u062B\u062C\u062D\u062E\u062F\u0630\u0631\u0632\u0633\u0634\u0635«»" +
			"░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
			"└┴┬├─┼╞╟╚╔╩╦╠═╬╧" +
			"╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀" +
			"\u0636\u0637\u0638\u0639\u063A\u0641µ\u0642\u0643\u0644\u0645\u0646\u0647\u0648\u0649\u064A" +
			"≡\u064B\u064C\u064D\u064E\u064F\u0650≈°∙·√ⁿ²■\u00A0"),
		737: upperHalf("" +
			"ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠ" +
			"ΡΣΤΥΦΧΨΩαβγδεζηθ" +
			"ικλμνξοπρσςτυφχψ" +
			"░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
			"└┴┬├─┼╞╟╚╔╩╦╠═╬╧" +
			"╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀" +
			"ωάέήϊίόύϋώΆΈΉΊΌΎ" +
			"Ώ±≥≤ΪΫ÷≈°∙·√ⁿ²■\u00A0"),
		775: upperHalf("" +
			"ĆüéāäģåćłēŖŗīŹÄÅ" +
			"ÉæÆōöĢ¢ŚśÖÜø£Ø×¤" +
			"ĀĪóŻżź”¦©®¬½¼Ł«»" +
			"░▒▓│┤ĄČĘĖ╣║╗╝ĮŠ┐" +
			"└┴┬├─┼ŲŪ╚╔╩╦╠═╬Ž" +
			"ąčęėįšųūž┘┌█▄▌▐▀" +
			"ÓßŌŃõÕµńĶķĻļņĒŅ’" +
			"\u00AD±“¾¶§÷„°∙·¹³²■\u00A0"),
		857: upperHalf("" +
			"ÇüéâäàåçêëèïîıÄÅ" +
			"ÉæÆôöòûùİÖÜø£ØŞş" +
			"áíóúñÑĞğ¿®¬½¼¡«»" +
			"░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐" +
			"└┴┬├─┼ãÃ╚╔╩╦╠═╬¤" +
			"ºªÊËÈ\uFFFDÍÎÏ┘┌█▄¦Ì▀" +
			"ÓßÔÒõÕµ\uFFFD×ÚÛÙìÿ¯´" +
			"\u00AD±\uFFFD¾¶§÷¸°¨·¹³²■\u00A0"),
		861: upperHalf("" +
			"ÇüéâäàåçêëèÐðÞÄÅ" +
			"ÉæÆôöþûÝýÖÜø£Ø₧ƒ" +
			"áíóúÁÍÓÚ¿⌐¬½¼¡«»" +
			"░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
			"└┴┬├─┼╞╟╚╔╩╦╠═╬╧" +
			"╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀" +
			"αßΓπΣσµτΦΘΩδ∞φε∩" +
			"≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00A0"),
		864: upperHalf("" +
			"°·∙√▒─│┼┤┬├┴┐┌└┘" +
			"β∞φ±½¼≈«»\uFEF7\uFEF8\uFFFD\uFFFD\uFEFB\uFEFC\uFFFD" +
			"\u00A0\u00AD\uFE82£¤\uFE84\uFFFD\uFFFD\uFE8E\uFE8F\uFE95\uFE99،\uFE9D\uFEA1\uFEA5" +
			"\u0660\u0661\u0662\u0663\u0664\u0665\u0666\u0667\u0668\u0669\uFED1\u061B\uFEB1\uFEB5\uFEB9\u061F" +
			"¢\uFE80\uFE81\uFE83\uFE85\uFECA\uFE8B\uFE8D\uFE91\uFE93\uFE97\uFE9B\uFE9F\uFEA3\uFEA7\uFEA9" +
			"\uFEAB\uFEAD\uFEAF\uFEB3\uFEB7\uFEBB\uFEBF\uFEC1\uFEC5\uFECB\uFECF¦¬÷×\uFEC9" +
			"\u0640\uFED3\uFED7\uFEDB\uFEDF\uFEE3\uFEE7\uFEEB\uFEED\uFEEF\uFEF3\uFEBD\uFECC\uFECE\uFECD\uFEE1" +
			"\uFE7D\u0651\uFEE5\uFEE9\uFEEC\uFEF0\uFEF2\uFED0\uFED5\uFEF5\uFEF6\uFEDD\uFED9\uFEF1■\uFFFD"),
		869: upperHalf("" +
			"\uFFFD\uFFFD\uFFFD\uFFFD\uFFFD\uFFFDΆ\uFFFD·¬¦‘’Έ―Ή" +
			"ΊΪΌ\uFFFD\uFFFDΎΫ©Ώ²³ά£έήί" +
			"ϊΐόύΑΒΓΔΕΖΗ½ΘΙ«»" +
			"░▒▓│┤ΚΛΜΝ╣║╗╝ΞΟ┐" +
			"└┴┬├─┼ΠΡ╚╔╩╦╠═╬Σ" +
			"ΤΥΦΧΨΩαβγ┘┌█▄δε▀" +
			"ζηθικλμνξοπρσςτ΄" +
			"\u00AD±υφχ§ψ΅°¨ωϋΰώ■\u00A0"),
		10004: upperHalf("" +
			"Ä\u00A0ÇÉÑÖÜáàâä\u06BA«çéè" +
			"êëí…îïñó»ôö÷úùûü" +
			"\u0020!\"#$٪&'()*+،-./" +
			"\u0660\u0661\u0662\u0663\u0664\u0665\u0666\u0667\u0668\u0669:\u061B<=>\u061F" +
			"❊\u0621\u0622\u0623\u0624\u0625\u0626\u0627\u0628\u0629\u062A\u062B\u062C\u062D\u062E\u062F" +
			"\u0630\u0631\u0632\u0633\u0634\u0635\u0636\u0637\u0638\u0639\u063A[\\]^_" +
			"\u0640\u0641\u0642\u0643\u0644\u0645\u0646\u0647\u0648\u0649\u064A\u064B\u064C\u064D\u064E\u064F" +
			"\u0650\u0651\u0652\u067E\u0679\u0686\u06D5\u06A4\u06AF\u0688\u0691{|}\u0698\u06D2"),
		10005: upperHalf("" +
			"Ä\u05F2ÇÉÑÖÜáàâäãåçéè" +
			"êëíìîïñóòôöõúùûü" +
			"\u0020!\"#$%₪')(*+,-./" +
			"0123456789:;<=>?" +
			"\u05DC„\uF89B\uF89C\uF89D\uF89E\u05BC\uFB4B\uFB35…\u00A0\u05B8\u05B7\u05B5\u05B6\u05B4" +
			"–—“”‘’\uFB2A\uFB2B\u05BF\u05B0\u05B2\u05B1\u05BB\u05B9\u05B8\u05B3" +
			"\u05D0\u05D1\u05D2\u05D3\u05D4\u05D5\u05D6\u05D7\u05D8\u05D9\u05DA\u05DB\u05DC\u05DD\u05DE\u05DF" +
			"\u05E0\u05E1\u05E2\u05E3\u05E4\u05E5\u05E6\u05E7\u05E8\u05E9\u05EA}]{[|"),
		10006: upperHalf("" +
			"Ä¹²É³ÖÜ΅àâä΄¨çéè" +
			"êë£™îï•½‰ôö¦€ùûü" +
			"†ΓΔΘΛΞΠß®©ΣΪ§≠°·" +
			"Α±≤≥¥ΒΕΖΗΙΚΜΦΫΨΩ" +
			"άΝ¬ΟΡ≈Τ«»…\u00A0ΥΧΆΈœ" +
			"–―“”‘’÷ΉΊΌΎέήίόΏ" +
			"ύαβψδεφγηιξκλμνο" +
			"πώρστθωςχυζϊϋΐΰ\u00AD"),
		10010: upperHalf("" +
			"ÄÅÇÉÑÖÜáàâäãåçéè" +
			"êëíìîïñóòôöõúùûü" +
			"†°¢£§•¶ß®©™´¨≠ĂȘ" +
			"∞±≤≥¥µ∂∑∏π∫ªºΩăș" +
			"¿¡¬√ƒ≈∆«»…\u00A0ÀÃÕŒœ" +
			"–—“”‘’÷◊ÿŸ⁄€‹›Țț" +
			"‡·‚„‰ÂÊÁËÈÍÎÏÌÓÔ" +
			"\uF8FFÒÚÛÙıˆ˜¯˘˙˚¸˝˛ˇ"),
		10021: upperHalf("" +
			"«»…\u0E48\u0E49\u0E4A\u0E4B\u0E4C\u0E48\u0E49\u0E4A\u0E4B\u0E4C“”\u0E4D" +
			"\uFFFD•\u0E31\u0E47\u0E34\u0E35\u0E36\u0E37\u0E48\u0E49\u0E4A\u0E4B\u0E4C‘’\uFFFD" +
			"\u00A0กขฃคฅฆงจฉชซฌญฎฏ" +
			"ฐฑฒณดตถทธนบปผฝพฟ" +
			"ภมยรฤลฦวศษสหฬอฮฯ" +
			"ะ\u0E31าำ\u0E34\u0E35\u0E36\u0E37\u0E38\u0E39\u0E3A\u2060\u200B–—฿" +
			"เแโใไๅๆ\u0E47\u0E48\u0E49\u0E4A\u0E4B\u0E4C\u0E4D™๏" +
			"๐๑๒๓๔๕๖๗๘๙®©\uFFFD\uFFFD\uFFFD\uFFFD"),
		10029: upperHalf("" +
			"ÄĀāÉĄÖÜáąČäčĆćéŹ" +
			"źĎíďĒēĖóėôöõúĚěü" +
			"†°Ę£§•¶ß®©™ę¨≠ģĮ" +
			"įĪ≤≥īĶ∂∑łĻļĽľĹĺŅ" +
			"ņŃ¬√ńŇ∆«»…\u00A0ňŐÕőŌ" +
			"–—“”‘’÷◊ōŔŕŘ‹›řŖ" +
			"ŗŠ‚„šŚśÁŤťÍŽžŪÓÔ" +
			"ūŮÚůŰűŲųÝýķŻŁżĢˇ"),
		10079: upperHalf("" +
			"ÄÅÇÉÑÖÜáàâäãåçéè" +
			"êëíìîïñóòôöõúùûü" +
			"Ý°¢£§•¶ß®©™´¨≠ÆØ" +
			"∞±≤≥¥µ∂∑∏π∫ªºΩæø" +
			"¿¡¬√ƒ≈∆«»…\u00A0ÀÃÕŒœ" +
			"–—“”‘’÷◊ÿŸ⁄€ÐðÞþ" +
			"ý·‚„‰ÂÊÁËÈÍÎÏÌÓÔ" +
			"\uF8FFÒÚÛÙıˆ˜¯˘˙˚¸˝˛ˇ"),
		10081: upperHalf("" +
			"ÄÅÇÉÑÖÜáàâäãåçéè" +
			"êëíìîïñóòôöõúùûü" +
			"†°¢£§•¶ß®©™´¨≠ÆØ" +
			"∞±≤≥¥µ∂∑∏π∫ªºΩæø" +
			"¿¡¬√ƒ≈∆«»…\u00A0ÀÃÕŒœ" +
			"–—“”‘’÷◊ÿŸĞğİıŞş" +
			"‡·‚„‰ÂÊÁËÈÍÎÏÌÓÔ" +
			"\uF8FFÒÚÛÙ\uF8A0ˆ˜¯˘˙˚¸˝˛ˇ"),
		10082: upperHalf("" +
			"ÄÅÇÉÑÖÜáàâäãåçéè" +
			"êëíìîïñóòôöõúùûü" +
			"†°¢£§•¶ß®Š™´¨≠ŽØ" +
			"∞±≤≥∆µ∂∑∏š∫ªºΩžø" +
			"¿¡¬√ƒ≈Ć«Č…\u00A0ÀÃÕŒœ" +
			"Đ—“”‘’÷◊\uF8FF©⁄€‹›Æ»" +
			"–·‚„‰ÂćÁčÈÍÎÏÌÓÔ" +
			"đÒÚÛÙıˆ˜¯πË˚¸Êæˇ"),
	}
})
