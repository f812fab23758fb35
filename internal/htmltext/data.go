package htmltext

import (
	"encoding/base64"
	"strings"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// DataOf returns what a data URL in base64 holds, up to its first fault.
func DataOf(url string) []byte {
	_, encoded, _ := strings.Cut(url, ";base64,")
	data, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(textutil.WithoutSpace(encoded), "="))
	return data
}
