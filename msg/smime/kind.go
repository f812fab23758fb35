package smime

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/cms"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A Kind is the outermost protection of a message. More may lie inside it.
type Kind int

// The kinds of protection.
const (
	None          Kind = iota
	ClearSigned        // a signature beside the content, as multipart/signed
	OpaqueSigned       // the content inside its signature
	Encrypted          // for the keys of its recipients
	RightsManaged      // by Microsoft's rights management, whose server has the key
)

// String returns "none", "clear-signed", "opaque-signed", "encrypted" or
// "rights-managed".
func (k Kind) String() string {
	names := [...]string{"none", "clear-signed", "opaque-signed", "encrypted", "rights-managed"}
	if k >= 0 && int(k) < len(names) {
		return names[k]
	}
	return fmt.Sprintf("Kind(%d)", int(k))
}

// MarshalText returns what [Kind.String] does.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

const (
	suffixOpaque    = ".SMIME"
	multipartSigned = "multipart/signed"
)

// Detect returns how a message is protected. The class can be ambiguous, so the
// start of the content decides.
func Detect(m *msg.Message) Kind {
	data := protectedContent(m)
	if data == nil {
		if isRightsManaged(m) {
			return RightsManaged
		}
		return None
	}
	head := filetype.Head(data)
	if kind := cmsKind(head); kind != None {
		return kind
	}
	ctx, limits := context.Background(), m.Options().Limits.ForTask("smime.Detect")
	start, err := mime.Parse(ctx, data, int64(len(head)), limits)
	if err == nil && start.Type == multipartSigned {
		return ClearSigned
	}
	// Some programs store a whole entity, whose header may be long.
	l, _ := findLayer(ctx, data, limits)
	return l.kind
}

// cmsKind says from its first bytes how content is protected, if it is CMS.
func cmsKind(head []byte) Kind {
	switch cms.Detect(head) {
	case cms.Signed:
		return OpaqueSigned
	case cms.Enveloped, cms.AuthEnveloped:
		return Encrypted
	}
	return None
}

// protectedContent returns the one attachment of an S/MIME message, or nil.
func protectedContent(m *msg.Message) *io.SectionReader {
	attachment := parts.Protected(m)
	if attachment == nil {
		return nil
	}
	data, _ := attachment.Open() // nil if its content is missing
	return data
}

func indexFold(s, part string) int {
	for i := range len(s) - len(part) + 1 {
		if strings.EqualFold(s[i:i+len(part)], part) {
			return i
		}
	}
	return -1
}

// plainClass returns a class without what marks it as protected.
func plainClass(m *msg.Message) string {
	if i := indexFold(m.Class(), suffixOpaque); i > 0 {
		return m.Class()[:i]
	}
	return classNote
}

const classNote = "IPM.Note"

func isRightsManaged(m *msg.Message) bool {
	const contentClass = "rpmsg.message"
	return strings.EqualFold(prop.ContentClass.Or(m, ""), contentClass) ||
		slices.ContainsFunc(m.Attachments(), isRightsManagedFile)
}

func isRightsManagedFile(a *msg.Attachment) bool {
	name := strings.ToLower(prop.AttachLongFilename.Or(a, ""))
	return strings.HasPrefix(name, "message") && strings.HasSuffix(name, ".rpmsg") ||
		strings.EqualFold(prop.AttachMimeTag.Or(a, ""), "application/x-microsoft-rpmsg-message")
}
