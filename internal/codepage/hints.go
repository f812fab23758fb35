package codepage

// ForLocale returns the system code page of a Windows locale identifier, or 0
// if the locale is neutral or has none.
func ForLocale(lcid uint32) int {
	switch lcid & 0xFFFF { // languages that are written in more than one script
	case 0x0404, 0x0C04, 0x1404, 0x7C04:
		return 950
	case 0x0C1A, 0x1C1A, 0x201A, 0x281A, 0x301A, 0x082C, 0x0843:
		return 1251
	}
	switch lcid & 0x3FF {
	case 0x11:
		return ShiftJIS
	case 0x04:
		return 936
	case 0x12:
		return 949
	case 0x1E:
		return 874
	case 0x05, 0x0E, 0x15, 0x18, 0x1A, 0x1B, 0x1C, 0x24, 0x42:
		return 1250
	case 0x02, 0x19, 0x22, 0x23, 0x28, 0x2F, 0x3F, 0x40, 0x44, 0x50, 0x6D, 0x85:
		return 1251
	case 0x03, 0x06, 0x07, 0x09, 0x0A, 0x0B, 0x0C, 0x0F, 0x10, 0x13, 0x14, 0x16, 0x17, 0x1D, 0x21,
		0x2D, 0x2E, 0x32, 0x34, 0x35, 0x36, 0x38, 0x3B, 0x3C, 0x3E, 0x41, 0x52, 0x56, 0x62, 0x64,
		0x6E, 0x6F, 0x7E, 0x82, 0x83, 0x84, 0x91:
		return Western
	case 0x08:
		return 1253
	case 0x1F, 0x2C, 0x43:
		return 1254
	case 0x0D:
		return 1255
	case 0x01, 0x20, 0x29, 0x80, 0x8C:
		return 1256
	case 0x25, 0x26, 0x27:
		return 1257
	case 0x2A:
		return 1258
	}
	return 0
}

// fontCharsets pairs the character sets of Windows fonts with code pages.
var fontCharsets = [...]struct{ charset, cp int }{
	{0, Western}, {77, 10000}, {78, 10001}, {79, 10003}, {80, 10008}, {81, 10002},
	{83, 10005}, {84, 10004}, {85, 10006}, {86, 10081}, {87, 10021}, {88, 10029}, {89, 10007},
	{128, ShiftJIS}, {129, 949}, {130, johab}, {134, 936}, {136, 950}, {161, 1253}, {162, 1254},
	{163, 1258}, {177, 1255}, {178, 1256}, {179, 1256}, {180, 1256}, {181, 1255}, {186, 1257},
	{204, 1251}, {222, 874}, {238, 1250}, {254, 437}, {255, 850},
}

// ForFontCharset returns the code page of a font's character set, as RTF's
// \fcharset gives it. It returns 0 for the default set, for symbols, and for
// a set that it does not know.
func ForFontCharset(fcharset int) int {
	for _, f := range fontCharsets {
		if f.charset == fcharset {
			return f.cp
		}
	}
	return 0
}

// IsLatin reports whether cp is a system code page for the Latin script.
func IsLatin(cp int) bool {
	return cp == 1250 || cp == Western || cp == 1254 || cp == 1257 || cp == 1258
}

// ForMacScript returns the code page of a script code of the classic Mac OS,
// such as 1 for Japanese, or 0 if it has none.
func ForMacScript(script int) int {
	const roman, simplifiedChinese = 10000, 25
	switch script {
	case 0, 1, 2, 3, 4, 5, 6, 7, 21, 29: // Windows numbers these pages by their script
		return roman + script
	case simplifiedChinese:
		return 10008
	}
	return 0
}
