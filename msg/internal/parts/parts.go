// Package parts says how the parts of a message that are not files appear as
// files.
package parts

import (
	"path"
	"strings"

	"github.com/oxmsg/oxmsg/msg"
)

// Stem returns the name of an embedded message without the extension of one.
func Stem(name string) string {
	if extension := path.Ext(name); strings.EqualFold(extension, ".eml") || strings.EqualFold(extension, ".msg") {
		return strings.TrimSuffix(name, extension)
	}
	return name
}

// LinkExtension ends the name of a link's notice, so that no program takes it
// for the document itself.
const LinkExtension = ".txt"

// LinkText returns the notice that stands for an attachment that is only a link.
func LinkText(name, link string) string {
	return "The content of this attachment is absent: the message holds only a link to it.\r\n" +
		"\r\nName: " + name + "\r\nLink: " + link + "\r\n"
}

// PGPVersion is the type of the first part of mail that is encrypted with OpenPGP.
const PGPVersion = "application/pgp-encrypted"

// IsPGP reports whether a message has nothing but the two parts of such mail
// (RFC 3156), which is how Exchange stores it.
func IsPGP(c *msg.Content) bool {
	return len(c.Files) == 2 && c.Files[0].MediaType == PGPVersion && c.Files[0].Data != nil &&
		c.Files[1].Data != nil && strings.TrimSpace(c.Text) == "" && len(c.Inline) == 0
}
