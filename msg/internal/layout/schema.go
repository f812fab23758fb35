package layout

import "strings"

const (
	mappingName = "__nameid_version1.0"
	objectName  = ValuePrefix + "3701000D"
)

// Schema is the cfb.Schema of a message. Its storages all hold streams with like
// names, so order alone would often misplace an entry that has lost its storage.
type Schema struct{}

// MayHold reports false if the names show that an entry belongs elsewhere than in
// a storage. It has nothing to say about files other than messages.
func (Schema) MayHold(storage, entry string) bool {
	isRoot := storage == ""
	inMessage := isRoot || storage == objectName
	tag, isValue := strings.CutPrefix(entry, ValuePrefix)
	switch {
	case entry == mappingName:
		return isRoot
	case strings.HasPrefix(entry, RecipientPrefix), strings.HasPrefix(entry, AttachmentPrefix):
		return inMessage
	case storage == mappingName:
		return isValue && isMappingTag(tag)
	case !isValue || len(tag) < len("00000000"):
		return true
	}
	switch id := tag[:4]; id {
	case "001A", "0037", "007D", "0E02", "0E03", "0E04", "1000", "1009", "1013":
		return inMessage // class, subject, headers, display lists and bodies
	case "3701", "3703", "3704", "3707", "370E", "3712":
		return strings.HasPrefix(storage, AttachmentPrefix) // content and names
	}
	return !isMappingTag(tag)
}

// isMappingTag reports whether a tag can name a stream of the named property
// mapping: the GUIDs, the entries, the strings or one of the hash buckets.
func isMappingTag(tag string) bool {
	id, binary := strings.CutSuffix(tag, "0102")
	return binary && len(id) == 4 && ("0002" <= id && id <= "0004" || "1000" <= id && id <= "101E")
}
