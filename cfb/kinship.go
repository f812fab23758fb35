package cfb

import "strings"

// Names that MS-OXMSG gives to the parts of a message. Its storages all hold
// streams with like names, so order alone would often misplace an orphan.
const (
	mappingName     = "__nameid_version1.0"
	recipientPrefix = "__recip_version1.0_"
	attachPrefix    = "__attach_version1.0_"
	valuePrefix     = "__substg1.0_"
	objectName      = valuePrefix + "3701000D"
)

// mayHold reports false if the names show that an orphan belongs elsewhere than
// in a storage. It has nothing to say about files other than messages.
func mayHold(home, orphan *Entry) bool {
	inMessage := home.isRoot || home.name == objectName
	tag, isValue := strings.CutPrefix(orphan.name, valuePrefix)
	switch {
	case orphan.name == mappingName:
		return home.isRoot
	case strings.HasPrefix(orphan.name, recipientPrefix), strings.HasPrefix(orphan.name, attachPrefix):
		return inMessage
	case home.name == mappingName:
		return isValue && isMappingTag(tag)
	case !isValue || len(tag) < len("00000000"):
		return true
	}
	switch id := tag[:4]; id {
	case "001A", "0037", "007D", "0E02", "0E03", "0E04", "1000", "1009", "1013":
		return inMessage // class, subject, headers, display lists and bodies
	case "3701", "3703", "3704", "3707", "370E", "3712":
		return strings.HasPrefix(home.name, attachPrefix) // content and names
	}
	return !isMappingTag(tag)
}

// isMappingTag reports whether a tag can name a stream of the named property
// mapping: the GUIDs, the entries, the strings or one of the hash buckets.
func isMappingTag(tag string) bool {
	id, binary := strings.CutSuffix(tag, "0102")
	return binary && len(id) == 4 && ("0002" <= id && id <= "0004" || "1000" <= id && id <= "101E")
}
