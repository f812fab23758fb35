package doctext

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/wire"
)

// marginText removes the codes from a sheet's header or footer, such as
// `&L&"Arial,Bold"&12Draft&RPage &P`.
func marginText(s string) string {
	var out strings.Builder
	for {
		before, code, found := strings.Cut(s, "&")
		out.WriteString(before)
		if !found || code == "" {
			return strings.TrimSpace(out.String())
		}
		s = code[1:]
		switch code[0] {
		case '&':
			out.WriteByte('&')
		case '"': // a font
			_, s, _ = strings.Cut(s, `"`)
		case 'K': // a colour
			s = s[min(6, len(s)):]
		case 'L', 'C', 'R':
			out.WriteByte('\t')
		case '0', '1', '2', '3', '4', '5', '6', '7', '8', '9': // a size
			s = strings.TrimLeft(s, "0123456789")
		}
	}
}

func truthText(value bool) string {
	if value {
		return "TRUE"
	}
	return "FALSE"
}

// A numberKind is what a number format makes of a number.
type numberKind uint8

const (
	plainNumber numberKind = iota
	percentage
	dateOrTime
)

// builtInKind knows the formats that a workbook need not define.
func builtInKind(id uint16) numberKind {
	switch {
	case id == 9 || id == 10:
		return percentage
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id == 45 || id == 47, id >= 50 && id <= 58:
		return dateOrTime
	}
	return plainNumber
}

// kindOf classifies a format such as `#,##0 "days"` by its codes.
func kindOf(format string) numberKind {
	format = strings.ToLower(format)
	for i := 0; i < len(format); i++ {
		switch format[i] {
		case '\\', '_', '*':
			i++
		case '"':
			i += 1 + max(strings.IndexByte(format[i+1:], '"'), 0)
		case '[':
			if strings.HasPrefix(format[i:], "[h") {
				return plainNumber // elapsed time, which is no date
			}
			end := strings.IndexByte(format[i:], ']')
			if end < 0 {
				return plainNumber
			}
			i += end
		case '%':
			return percentage
		case 'y', 'm', 'd', 'h', 's':
			return dateOrTime
		}
	}
	return plainNumber
}

// numberText gives a number with Excel's 15 digits, and a date as ISO 8601 does.
func numberText(value float64, kind numberKind, from1904 bool) string {
	switch {
	case kind == percentage:
		return numberText(value*100, plainNumber, false) + "%"
	case kind == dateOrTime && value >= 0:
		if text, ok := dateText(value, from1904); ok {
			return text
		}
	}
	return strconv.FormatFloat(value, 'G', 15, 64)
}

func dateText(days float64, from1904 bool) (string, bool) {
	layout := time.DateTime
	if days < 1 {
		layout = time.TimeOnly
	} else if days == math.Trunc(days) {
		layout = time.DateOnly
	}
	const daysTo1904, falseLeapDay = 1462, 60 // Excel counts a 29 February 1900
	if from1904 {
		days += daysTo1904
	} else if days < falseLeapDay {
		days++
	}
	t, ok := wire.FromOLEDate(days)
	return t.Round(time.Second).Format(layout), ok
}
