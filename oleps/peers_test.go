package oleps_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/oleps"
)

// peerFiles writes new, edited and scrubbed documents. It returns their paths,
// and the lines that the programs in testdata must print for them.
func peerFiles(t *testing.T) (paths, lines []string) {
	edit := func(s *oleps.Storage) {
		for _, pair := range [][2]string{
			{"Author", "Zoë Ärmel"}, {"Pages", "77"}, {"Manager", "Ann"}, {"Geprüft:bool", "true"}, {"Kunde", "雅虎"},
		} {
			check(t, s.Assign(pair[0], pair[1]))
		}
		s.Unassign("Title")
	}
	files := map[string]*cfb.Entry{
		"new":      document(t, ""),
		"scrubbed": must(oleps.Scrub(document(t, ""), nil))(t),
		"utf16": edited(t, document(t, ""), func(s *oleps.Storage) {
			check(t, s.Set(oleps.FormatUserDefined).SetCodePage(1200))
			edit(s)
		}),
	}
	for _, name := range []string{
		"TestMickey.doc", "TestUnicode.xls", "TestShiftJIS.doc", "TestChineseProperties.doc",
		"TestNon4ByteBoundary.doc",
		"TestBug52372.doc", "TestInvertedClassID.doc", "TestSolidWorks.sldprt", "TestZeroLengthCodePage.mpp",
		"TestCorel.shw",
	} {
		files[name] = edited(t, sample(t, name), edit)
	}
	folder := t.TempDir()
	for name, root := range files {
		path := filepath.Join(folder, name)
		check(t, os.WriteFile(path, compoundFile(t, root), 0o600))
		paths, lines = append(paths, path), append(lines, peerLines(t, name, root)...)
	}
	return paths, append(lines,
		"new f29f85e0 2=Joe's document", "new f29f85e0 13=2008-03-08T05:30:00Z", "new d5cdd502 15=Пример",
		"new d5cdd505 Größe=42",
		"TestShiftJIS.doc f29f85e0 4=Zoë Ärmel", "TestMickey.doc d5cdd505 Kunde=雅虎", "utf16 d5cdd505 Geprüft=true")
}

// peerLines lists the properties of the types that both peers decode.
func peerLines(t *testing.T, file string, root *cfb.Entry) []string {
	var lines []string
	for _, stream := range must(oleps.ReadStorage(root, nil))(t).Streams {
		for _, set := range stream.Sets {
			for p := range set.All() {
				if p.Name == "" || set.Format() != oleps.FormatUserDefined {
					p.Name = fmt.Sprint(uint32(p.ID))
				}
				switch p.Value.Data.(type) {
				case string, int32, bool, float64, time.Time:
					if text := p.Value.String(); text != "" && !strings.Contains(text, ".") ||
						p.Value.Type != oleps.TypeFiletime {
						lines = append(lines, fmt.Sprintf("%s %.8s %s=%s", file, set.Format().String(), p.Name, text))
					}
				}
			}
		}
	}
	return lines
}

func expectLines(t *testing.T, output []byte, lines []string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains(string(output), line+"\n") {
			t.Errorf("not read back: %q", line)
		}
	}
	for _, gone := range []string{"scrubbed f29f85e0 4=", "scrubbed d5cdd505", "TestMickey.doc f29f85e0 2="} {
		if strings.Contains(string(output), gone) {
			t.Errorf("still there: %q", gone)
		}
	}
}

func TestApachePOIReadsWhatWeWrite(t *testing.T) {
	paths, lines := peerFiles(t)
	args := append([]string{"-cp", testenv.POI(t), "testdata/ReadProperties.java"}, paths...)
	expectLines(t, testenv.Run(t, testenv.Program(t, "java"), args...), lines)
}

func TestOlefileReadsWhatWeWrite(t *testing.T) {
	paths, lines := peerFiles(t)
	// It reads only the first set of a stream.
	lines = slices.DeleteFunc(lines, func(line string) bool { return strings.Contains(line, " d5cdd505 ") })
	expectLines(t, testenv.Run(t, testenv.Python(t, "olefile"),
		append([]string{"testdata/read_properties.py"}, paths...)...), lines)
}
