package tnef

import (
	"bytes"
	"slices"
	"strings"
)

const signature = "\x78\x9F\x3E\x22"

// Is reports whether the first bytes of a file, four at least, are those of TNEF.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte(signature)) }

// An attribute is a level, an id, a length, the data and a checksum.
const (
	streamHeaderSize    = 6
	attributeHeaderSize = 9
	checksumSize        = 2

	levelMessage    = 1
	levelAttachment = 2
)

// The ids of attributes (MS-OXTNEF 2.1.3.2).
const (
	attVersion       = 0x00089006
	attCodePage      = 0x00069007
	attClass         = 0x00078008
	attOriginalClass = 0x00070600
	attFrom          = 0x00008000
	attSubject       = 0x00018004
	attDateSent      = 0x00038005
	attDateReceived  = 0x00038006
	attStatus        = 0x00068007
	attMessageID     = 0x00018009
	attBody          = 0x0002800C
	attPriority      = 0x0004800D
	attDateModified  = 0x00038020
	attOwner         = 0x00060000
	attSentFor       = 0x00060001
	attDelegate      = 0x00060002
	attDateStart     = 0x00030006
	attDateEnd       = 0x00030007
	attAppointmentID = 0x00050008
	attRequestReply  = 0x00040009
	attProperties    = 0x00069003
	attRecipients    = 0x00069004

	attRendering      = 0x00069002
	attData           = 0x0006800F
	attTitle          = 0x00018010
	attMetafile       = 0x00068011
	attFileCreated    = 0x00038012
	attFileModified   = 0x00038013
	attTransportName  = 0x00069001
	attFileProperties = 0x00069005

	// MAPI writes these too. The first is its id for attOriginalClass.
	attOlderOriginalClass = 0x00070006
	attParentID           = 0x0001800A
	attConversationID     = 0x0001800B
)

// attachmentAttributes are those that describe an attachment.
var attachmentAttributes = [...]uint32{
	attRendering, attData, attTitle, attMetafile, attFileCreated, attFileModified, attTransportName, attFileProperties,
}

// streamAttributes are those of a message that stand for no single property.
var streamAttributes = [...]uint32{attVersion, attCodePage, attProperties, attRecipients}

// withType returns the id that the specification has for an attribute. The upper
// half of an id is a data type, which some writers leave out or get wrong.
func withType(id uint32) uint32 {
	found := id
	for _, known := range [...][]uint32{attachmentAttributes[:], streamAttributes[:], messageAttributes[:]} {
		if slices.Contains(known, id) {
			return id
		}
		for _, other := range known {
			// Only the type tells attOlderOriginalClass from attDateStart.
			if uint16(other) == uint16(id) && other != attOlderOriginalClass {
				found = other
			}
		}
	}
	return found
}

// levelOf returns what an attribute describes, whatever its header says.
func levelOf(id uint32) uint8 {
	if slices.Contains(attachmentAttributes[:], id) {
		return levelAttachment
	}
	return levelMessage
}

// The fields of attRendering (MS-OXTNEF 2.1.3.3.15).
const (
	renderedFile      = 1
	renderedObject    = 2
	renderedMacBinary = 1
	notRendered       = -1
)

// The interfaces that the value of an object starts with.
const (
	interfaceSize    = 16
	messageInterface = "\x07\x03\x02\x00\x00\x00\x00\x00\xC0\x00\x00\x00\x00\x00\x00\x46"
	storageInterface = "\x0B\x00\x00\x00\x00\x00\x00\x00\xC0\x00\x00\x00\x00\x00\x00\x46"
)

const classNote = "IPM.Note"

// oldClasses pairs the classes of Microsoft Mail with Outlook's (MS-OXTNEF 2.3.3.4).
var oldClasses = [...][2]string{
	{"IPM.Microsoft Mail.Note", classNote},
	{"IPM.Microsoft Mail.Read Receipt", "Report.IPM.Note.IPNRN"},
	{"IPM.Microsoft Mail.Non-Delivery", "Report.IPM.Note.NDR"},
	{"IPM.Microsoft Schedule.MtgRespP", "IPM.Schedule.Meeting.Resp.Pos"},
	{"IPM.Microsoft Schedule.MtgRespN", "IPM.Schedule.Meeting.Resp.Neg"},
	{"IPM.Microsoft Schedule.MtgRespA", "IPM.Schedule.Meeting.Resp.Tent"},
	{"IPM.Microsoft Schedule.MtgReq", "IPM.Schedule.Meeting.Request"},
	{"IPM.Microsoft Schedule.MtgCncl", "IPM.Schedule.Meeting.Canceled"},
}

// currentClass returns Outlook's name for a class.
func currentClass(class string) string {
	for _, pair := range oldClasses {
		if strings.EqualFold(strings.TrimPrefix(class, "Microsoft Mail v3.0 "), pair[0]) {
			return pair[1]
		}
	}
	return class
}

// padding returns how many bytes follow a value of some size.
func padding(size int64) int64 { return -size & 3 }

func checksum(sum uint16, data []byte) uint16 {
	for _, b := range data {
		sum += uint16(b)
	}
	return sum
}
