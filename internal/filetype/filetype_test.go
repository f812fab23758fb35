package filetype

import "testing"

func TestTable(t *testing.T) {
	for name, want := range map[string]string{"a.b.JPEG": "image/jpeg", "a.pdf ": "application/pdf", "pdf": Binary} {
		if got := ByExtension(name); got != want {
			t.Errorf("%q: got %s, want %s", name, got, want)
		}
	}
	for mediaType, want := range map[string]string{"Text/Plain; charset=x": ".txt", "image/jpeg": ".jpg", Binary: ""} {
		if got := Extension(mediaType); got != want {
			t.Errorf("%s: got %q, want %q", mediaType, got, want)
		}
	}
}

func TestDescribe(t *testing.T) {
	for head, want := range map[string]string{
		"":                                     "empty",
		"%PDF-1.4":                             "a PDF document",
		"\uFEFFX-Own: 1\r\n 2\r\nSUBJECT: a":   "Internet mail (.eml)",
		"From a@example.com Mon 1:00\nTo: b\n": "a mailbox (mbox)",
		"\xff\xfeT\x00o\x00:\x00":              "Internet mail (.eml)",
		"\nBEGIN:VCARD\n":                      "a vCard file",
		"Dear Ann: hello\nSubject: a\n":        "plain text",
		"\x01\x02":                             "binary data of an unknown kind",
	} {
		if got := Describe([]byte(head)); got != want {
			t.Errorf("%q: got %q, want %q", head, got, want)
		}
	}
}
