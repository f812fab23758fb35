package export

import (
	"cmp"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// This file says which subject, names and files go into version 1 of the content hash,
// where package msg makes more of them. Users have stored these hashes, so the rules
// here never change.

// hashedSubject is the subject without the characters that [msg.Message.Subject]
// restores from the transport headers.
func hashedSubject(m *msg.Message) string {
	subject, ok := prop.Subject.Get(m)
	if !ok {
		return m.Subject()
	}
	if len(subject) >= 2 && subject[0] == 1 && subject[1] < ' ' { // how a PST marks the prefix
		return subject[2:]
	}
	return subject
}

// hashedName is the name of a file without what [msg.Attachment.Name] decodes or adds.
func hashedName(f *msg.File) string {
	a := f.Attachment
	if a == nil || f.Object != nil || f.Message != nil || f.Name != a.Name() {
		return f.Name
	}
	text := func(key prop.Key[string]) string {
		value, _, _ := strings.Cut(key.Or(a, ""), "\x00")
		if strings.TrimSpace(value) == "" {
			return ""
		}
		return value
	}
	if long := text(prop.AttachLongFilename); long != "" {
		return long
	}
	short, display := text(prop.AttachFilename), text(prop.DisplayName)
	stem, _, isCut := strings.Cut(short, "~")
	if short == "" || isCut && stem != "" && textutil.HasPrefixFold(path.Ext(display), path.Ext(short)) {
		short = cmp.Or(display, short)
	}
	link := cmp.Or(text(prop.AttachLongPathname), text(prop.AttachPathname))
	if name := cmp.Or(short, link[strings.LastIndexAny(link, `/\`)+1:]); name != "" {
		return name
	}
	if text(prop.AttachTransportName) == "" && f.ContentLocation == "" {
		return f.Name
	}
	extension := cmp.Or(text(prop.AttachExtension), filetype.Extension(f.MediaType))
	if extension != "" && extension[0] != '.' {
		extension = "." + extension
	}
	return "attachment" + strconv.FormatInt(int64(prop.AttachNumber.Or(a, 0))+1, 10) + extension
}

// attachNamedPictures moves the pictures that a body cites only by a file name back
// among the files. They are documents of their own, such as the pages of a fax.
func attachNamedPictures(m *msg.Message, c *msg.Content) {
	isNamed := func(f msg.File) bool { return f.CitedByName }
	if !slices.ContainsFunc(c.Inline, isNamed) {
		return
	}
	for _, f := range c.Inline {
		if f.CitedByName {
			c.Files = append(c.Files, f)
		}
	}
	c.Inline = slices.DeleteFunc(c.Inline, isNamed)
	places := make(map[*msg.Attachment]int)
	for i, a := range m.Attachments() {
		places[a] = i + 1
	}
	place := func(f msg.File) int { return cmp.Or(places[f.Attachment], math.MaxInt) }
	slices.SortStableFunc(c.Files, func(a, b msg.File) int { return cmp.Compare(place(a), place(b)) })
}
