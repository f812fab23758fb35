package cms

// A Type is the kind of content that a ContentInfo holds. Its value is the
// smime-type parameter that RFC 8551 gives it.
type Type string

// The types of content.
const (
	None          Type = ""
	Signed        Type = "signed-data"
	Enveloped     Type = "enveloped-data"
	AuthEnveloped Type = "authEnveloped-data"
	Compressed    Type = "compressed-data"
)

// Detect says from its first bytes what a ContentInfo holds.
func Detect(head []byte) Type {
	size, _ := readHeader(head)
	if size == 0 || head[0] != tagSequence {
		return None
	}
	switch newTree(head[size:]).oid() {
	case oidSignedData:
		return Signed
	case oidEnvelopedData:
		return Enveloped
	case oidAuthEnvelopedData:
		return AuthEnveloped
	case oidCompressedData:
		return Compressed
	}
	return None
}
