package rtf_test

import (
	"encoding/hex"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/rtf"
	"github.com/oxmsg/oxmsg/oleobj"
)

// objectGroup returns an \object that packages the file a.txt.
func objectGroup(t *testing.T, shown *oleobj.PresentationObject, result string) string {
	native := []byte("\x02\x00a.txt\x00a.txt\x00\x00\x00\x03\x00\x06\x00\x00\x00a.txt\x00\x02\x00\x00\x00hi")
	object := oleobj.EmbeddedObject{
		ObjectHeader: oleobj.ObjectHeader{Version: 0x0501, ClassName: "Package"}, NativeData: native,
		Presentation: shown,
	}
	data, err := object.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return `{\object\objemb{\*\objclass Package}{\*\objdata ` + hex.EncodeToString(data) + `}{\result` + result + `}}`
}

func TestRenderObjects(t *testing.T) {
	dib, _ := hex.DecodeString(strings.ReplaceAll(bitmap, " ", ""))
	stored := &oleobj.PresentationObject{
		Version: 0x0501, ClassName: oleobj.ClassDIB, Width: 2540, Height: 2540, Data: dib,
	}
	for _, c := range []struct{ name, group, want string }{
		{"text", objectGroup(t, nil, " x"), "x"},
		{
			"picture", objectGroup(t, nil, `{\pict\dibitmap0\picwgoal30\pichgoal30 `+bitmap+`}`),
			`<img src="u" alt="a.txt" width="2" height="2">`,
		},
		{"drawing", objectGroup(t, nil, `{\pict\wmetafile8 `+drawing+`}`), "[a.txt]"},
		{"own picture", objectGroup(t, stored, ""), `<img src="u" alt="a.txt" width="96" height="96">`},
	} {
		page := render(t, "("+c.group+")")
		got := structure(page.HTML(&rtf.Sources{Picture: func(int) string { return "u" }}))
		if got != "<p>("+c.want+")</p>" || len(page.Objects) != 1 || len(page.Pictures) != strings.Count(got, "<img") {
			t.Errorf("%s: got %s with %d objects and %d pictures", c.name, got, len(page.Objects), len(page.Pictures))
		}
	}
}

func TestObjects(t *testing.T) {
	group := objectGroup(t, nil, "")
	opts, kinds := watch()
	objects, err := rtf.Objects([]byte(`{\rtf1{\header`+group+`}{\object{\*\objdata 00}}`+group+`}`), opts)
	if err != nil || len(objects) != 2 || !slices.Equal(*kinds, []oxmsg.WarningKind{oxmsg.Lost}) {
		t.Fatalf("got %v, %v, %v", objects, err, *kinds)
	}
	file, err := objects[1].File()
	if err != nil {
		t.Fatal(err)
	}
	if content, err := io.ReadAll(file); string(content) != "hi" || file.Name != "a.txt" || err != nil {
		t.Errorf("got %s: %q, %v", file.Name, content, err)
	}
}

func TestCorpusObjects(t *testing.T) {
	for _, path := range testenv.Corpus(t, "ole", ".rtf") {
		document := testenv.ReadFile(t, path)
		want := strings.Count(string(document), `\objdata`)
		objects, err := rtf.Objects(document, noWarnings(t, path))
		if err != nil || len(objects) != want {
			t.Errorf("%s: %d of %d objects, %v", path, len(objects), want, err)
		}
		if page, err := rtf.Render(document, noWarnings(t, path)); err != nil || len(page.Objects) != want {
			t.Errorf("%s: not all %d objects are in the page: %v", path, want, err)
		}
	}
}
