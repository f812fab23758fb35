package layout

import "testing"

func TestSchema(t *testing.T) {
	const attachment = AttachmentPrefix + "00000000"
	for _, c := range []struct {
		storage, entry string
		want           bool
	}{
		{"", ValuePrefix + "0037001F", true},
		{objectName, ValuePrefix + "0037001F", true},
		{attachment, ValuePrefix + "0037001F", false},
		{attachment, ValuePrefix + "37010102", true},
		{"", ValuePrefix + "37010102", false},
		{attachment, RecipientPrefix + "00000000", false},
		{objectName, mappingName, false},
		{mappingName, ValuePrefix + "00020102", true},
		{"", ValuePrefix + "00020102", false},
		{"ObjectPool", "WordDocument", true},
	} {
		if got := (Schema{}).MayHold(c.storage, c.entry); got != c.want {
			t.Errorf("MayHold(%q, %q) = %v, want %v", c.storage, c.entry, got, c.want)
		}
	}
}
