package doctext_test

import (
	"bytes"
	"testing"

	"github.com/oxmsg/oxmsg/doctext"
)

func read(t *testing.T, data []byte, opts *doctext.Options) *doctext.Document {
	t.Helper()
	doc, err := doctext.Read(t.Context(), bytes.NewReader(data), int64(len(data)), opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { doc.Close() })
	return doc
}
