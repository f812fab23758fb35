package eml

import (
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/msg/prop"
)

// A mapping pairs a header field with a property, for both directions. The
// tables follow MS-OXCMAIL 2.1.3.2 and 2.2.3.2.
type mapping[T prop.Native] struct {
	name string
	key  *prop.Key[T]
}

var (
	idFields = [...]mapping[string]{
		{"In-Reply-To", &prop.InReplyToId},
		{"References", &prop.InternetReferences},
	}
	textFields = [...]mapping[string]{
		{"Thread-Topic", &prop.ConversationTopic},
		{"Accept-Language", &prop.AcceptLanguage},
		{"Content-Class", &prop.ContentClass},
		{"Content-Base", &prop.ContentBase},
		{"List-Help", &prop.ListHelp},
		{"List-Subscribe", &prop.ListSubscribe},
		{"List-Unsubscribe", &prop.ListUnsubscribe},
		{"Xref", &prop.CrossReference},
		{"X-Message-Flag", &prop.FlagRequest},
		{"X-Microsoft-Classification", &prop.Classification},
		{"X-Microsoft-ClassDesc", &prop.ClassificationDescription},
		{"X-Microsoft-ClassID", &prop.ClassificationGuid},
		{"X-MS-Exchange-Organization-PRD", &prop.PurportedSenderDomain},
		{"X-CallingTelephoneNumber", &prop.SenderTelephoneNumber},
		{"X-VoiceMessageSenderName", &prop.VoiceMessageSenderName},
		{"X-AttachmentOrder", &prop.VoiceMessageAttachmentOrder},
		{"X-CallID", &prop.CallId},
	}
	numberFields = [...]mapping[int32]{
		{"X-MS-Exchange-Organization-SCL", &prop.ContentFilterSpamConfidenceLevel},
		{"X-VoiceMessageDuration", &prop.VoiceMessageDuration},
		{"X-FaxNumberOfPages", &prop.FaxNumberOfPages},
	}
	flagFields = [...]mapping[bool]{
		{"X-Microsoft-Classified", &prop.Classified},
		{"X-Microsoft-ClassKeep", &prop.ClassificationKeep},
		{"X-MS-Exchange-Organization-AutoForwarded", &prop.AutoForwarded},
	}
	timeFields = [...]mapping[time.Time]{
		{"Reply-By", &prop.ReplyTime},
		{"Expires", &prop.ExpiryTime},
	}
	// fileTimes are parameters of an attachment's Content-Disposition.
	fileTimes = [...]mapping[time.Time]{
		{"creation-date", &prop.CreationTime},
		{"modification-date", &prop.LastModificationTime},
	}
)

// The words for the values of a property, from 0.
var (
	importances   = [...]string{"Low", "Normal", "High"}
	priorities    = [...]string{"Non-Urgent", "Normal", "Urgent"}
	sensitivities = [...]string{"Normal", "Personal", "Private", "Company-Confidential"}
)

const (
	importanceLow = iota
	importanceNormal
	importanceHigh
)

// suppressions are the words for the bits of PidTagAutoResponseSuppress.
var suppressions = [...]string{"DR", "NDR", "RN", "NRN", "OOF", "AutoReply"}

const suppressAll = -1

// wordIndex finds a word in any letter case, or returns -1.
func wordIndex(words []string, word string) int {
	word = strings.TrimSpace(word)
	return slices.IndexFunc(words, func(w string) bool { return strings.EqualFold(w, word) })
}

// contentClasses pair values of Content-Class with message classes.
var contentClasses = [...]struct{ value, class string }{
	{"fax", "IPM.Note.Microsoft.Fax"},
	{"fax-ca", "IPM.Note.Microsoft.Fax.CA"},
	{"missedcall", "IPM.Note.Microsoft.Missed.Voice"},
	{"voice-uc", "IPM.Note.Microsoft.Conversation.Voice"},
	{"voice-ca", "IPM.Note.Microsoft.Voicemail.UM.CA"},
	{"voice", "IPM.Note.Microsoft.Voicemail.UM"},
}

// languages pair the commonest language tags with locale identifiers. The
// first of a language stands for it where the tag has no region.
var languages = [...]struct {
	tag  string
	lcid int32
}{
	{"ar-SA", 0x0401}, {"bg-BG", 0x0402}, {"ca-ES", 0x0403}, {"zh-CN", 0x0804}, {"zh-TW", 0x0404}, {"zh-HK", 0x0C04},
	{"cs-CZ", 0x0405}, {"da-DK", 0x0406}, {"de-DE", 0x0407}, {"de-CH", 0x0807}, {"de-AT", 0x0C07}, {"el-GR", 0x0408},
	{"en-US", 0x0409}, {"en-GB", 0x0809}, {"en-AU", 0x0C09}, {"en-CA", 0x1009}, {"en-NZ", 0x1409}, {"en-IE", 0x1809},
	{"en-ZA", 0x1C09}, {"en-IN", 0x4009}, {"es-ES", 0x0C0A}, {"es-MX", 0x080A}, {"fi-FI", 0x040B}, {"fr-FR", 0x040C},
	{"fr-BE", 0x080C}, {"fr-CA", 0x0C0C}, {"fr-CH", 0x100C}, {"he-IL", 0x040D}, {"hu-HU", 0x040E}, {"is-IS", 0x040F},
	{"it-IT", 0x0410}, {"ja-JP", 0x0411}, {"ko-KR", 0x0412}, {"nl-NL", 0x0413}, {"nl-BE", 0x0813}, {"nb-NO", 0x0414},
	{"pl-PL", 0x0415}, {"pt-BR", 0x0416}, {"pt-PT", 0x0816}, {"ro-RO", 0x0418}, {"ru-RU", 0x0419}, {"hr-HR", 0x041A},
	{"sk-SK", 0x041B}, {"sv-SE", 0x041D}, {"th-TH", 0x041E}, {"tr-TR", 0x041F}, {"id-ID", 0x0421}, {"uk-UA", 0x0422},
	{"sl-SI", 0x0424}, {"et-EE", 0x0425}, {"lv-LV", 0x0426}, {"lt-LT", 0x0427}, {"fa-IR", 0x0429}, {"vi-VN", 0x042A},
	{"hi-IN", 0x0439},
}

// plausibleTime leaves out the years 1601 and 4501, which both mean "none".
func plausibleTime(h prop.Holder, key *prop.Key[time.Time]) (time.Time, bool) {
	t := key.Or(h, time.Time{})
	return t, t.Year() >= 1900 && t.Year() < 4500
}
