package export

import (
	"archive/zip"
	"bytes"
	"encoding/base64"
	"io"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/filetype"
)

// Why a document that is not damaged is not whole.
const (
	needsPassword   = "it is protected by a password"
	needsLicence    = "it is rights-managed"
	needsOpenPGPKey = "it is encrypted with OpenPGP"
	isStub          = "it is a stub; the message is in an archive or on a server"
	isEmpty         = "the attachment is empty"
)

// isStubClass knows the classes that archiving programs give to what they leave behind,
// such as IPM.Note.EnterpriseVault.Shortcut, and that of a header without its message.
func isStubClass(class string) bool {
	names := strings.Split(strings.ToLower(class), ".")
	if len(names) == 2 && names[1] == "remote" {
		return true
	}
	return slices.ContainsFunc(names[min(2, len(names)):], func(name string) bool {
		return strings.HasSuffix(name, "shortcut") || strings.HasSuffix(name, "stub") ||
			name == "eas" || name == "pammessage" || name == "ixos-archive"
	})
}

// lockOf says why a file cannot be read, if its first bytes show that it is encrypted.
func lockOf(head []byte) string {
	// The identifiers of CMS for enveloped data, without and with authentication.
	const enveloped = "\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x03"
	const authenticated = "\x06\x0b\x2a\x86\x48\x86\xf7\x0d\x01\x09\x10\x01\x17"
	kind, known := filetype.Sniff(head)
	start := string(head[:min(len(head), 20)])
	switch {
	case kind.Extension == ".rpmsg", strings.HasPrefix(start, ".pfile"):
		return needsLicence
	case known:
		return ""
	case isOpenPGP(head), hasArmouredOpenPGP(string(head)):
		return needsOpenPGPKey
	case strings.HasPrefix(start, "0") &&
		(strings.Contains(start, enveloped) || strings.Contains(start, authenticated)):
		return "it is encrypted for a certificate"
	}
	return ""
}

// isOpenPGP reports whether data starts with an encrypted session key (RFC 9580, 5.1 and
// 5.3), as an encrypted message does and a signed one does not.
func isOpenPGP(data []byte) bool {
	const publicKey, passphrase, marker = 1, 3, 10
	tag, body, rest := firstPacket(data)
	if tag == marker && string(body) == "PGP" {
		tag, body, rest = firstPacket(rest)
	}
	if len(body) < 4 {
		return false
	}
	isKey := tag == publicKey && (body[0] == 3 || body[0] == 6) || tag == passphrase && body[0] >= 4 && body[0] <= 6
	if !isKey || len(rest) == 0 {
		return false
	}
	const encrypted, protected, authenticated = 9, 18, 20
	return slices.Contains([]byte{publicKey, passphrase, encrypted, protected, authenticated}, packetTag(rest[0]))
}

func packetTag(first byte) byte {
	switch first >> 6 {
	case 3:
		return first & 0x3F
	case 2: // the old format
		return first >> 2 & 0x0F
	}
	return 0
}

// firstPacket gives no body for a packet that is too long for a session key.
func firstPacket(data []byte) (tag byte, body, rest []byte) {
	if len(data) < 3 {
		return 0, nil, nil
	}
	isNew := data[0]&0x40 != 0
	var start, length int
	switch {
	case isNew && data[1] < 192, !isNew && data[0]&3 == 0:
		start, length = 2, int(data[1])
	case isNew && data[1] < 224:
		start, length = 3, int(data[1]-192)<<8+int(data[2])+192
	case !isNew && data[0]&3 == 1:
		start, length = 3, int(data[1])<<8+int(data[2])
	}
	if start+length > len(data) {
		return 0, nil, nil
	}
	return packetTag(data[0]), data[start:][:length], data[start+length:]
}

// hasArmouredOpenPGP reports whether a text has an encrypted block of its own. One that
// is quoted does not count.
func hasArmouredOpenPGP(text string) bool {
	before, block, found := strings.Cut(text, "-----BEGIN PGP MESSAGE-----")
	if !found || strings.Trim(before[strings.LastIndexByte(before, '\n')+1:], " \t\uFEFF") != "" {
		return false
	}
	var encoded strings.Builder
	for line := range strings.Lines(block[:min(len(block), 2*filetype.HeadSize)]) {
		if !strings.Contains(line, ":") { // which is a header
			encoded.WriteString(strings.TrimSpace(line))
		}
	}
	data, _ := base64.StdEncoding.DecodeString(encoded.String()) // what comes before the checksum will do
	return isOpenPGP(data)
}

// isLockedZIP reports whether an archive has an entry with a password, or is an
// OpenDocument file with one. Damage is left for its readers to find.
func isLockedZIP(r *io.SectionReader) bool {
	z, _ := zip.NewReader(r, r.Size())
	if z == nil {
		return false
	}
	const encrypted, enough = 1, 64 << 10
	if slices.ContainsFunc(z.File, func(f *zip.File) bool { return f.Flags&encrypted != 0 }) {
		return true
	}
	i := slices.IndexFunc(z.File, func(f *zip.File) bool { return f.Name == "META-INF/manifest.xml" })
	if i < 0 {
		return false
	}
	manifest, err := z.File[i].Open()
	if err != nil {
		return false
	}
	defer manifest.Close()
	start, _ := io.ReadAll(io.LimitReader(manifest, enough))
	return bytes.Contains(start, []byte(":encryption-data"))
}

// isEncryptedPDF looks at the trailer, which a file that is made for the web has at its
// start. Only a reader of PDF can tell whether such a file opens without a password.
func isEncryptedPDF(r *io.SectionReader, head []byte) (bool, error) {
	tail, err := filetype.ReadHead(io.NewSectionReader(r, max(r.Size()-filetype.HeadSize, 0), filetype.HeadSize))
	key := []byte("/Encrypt")
	return bytes.Contains(head, key) || bytes.Contains(tail, key), err
}
