package textutil

import "strings"

// HasSafeScheme reports whether a stranger's link may be kept: it has a scheme
// that neither runs code nor opens the reader's own files.
func HasSafeScheme(url string) bool {
	scheme, _, found := strings.Cut(url, ":")
	switch strings.ToLower(scheme) {
	case "http", "https", "ftp", "ftps", "mailto", "tel", "sms", "sip", "sips", "callto", "news", "webcal":
		return found
	}
	return false
}
