package extract_test

import (
	"context"
	"fmt"
	"log"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/extract"
)

func TestAllParts(t *testing.T) {
	folder := t.TempDir()
	fx.Write(t, filepath.Join(folder, "DOT.png"), "mine")
	written := fx.Must(extract.To(t.Context(), folder, fx.Mail(), nil))(t)
	files := fx.Tree(t, folder)
	fx.Equal(t, slices.Sorted(maps.Keys(files)), []string{
		"DOT.png", "Earlier.msg", "body.html", "body.txt", "budget.xlsx.txt", "dot (2).png", "plan.pdf",
	})
	fx.Equal(t, []string{files["DOT.png"], files["plan.pdf"], fmt.Sprint(len(written))},
		[]string{"mine", "%PDF-1.4 plan", "6"})
	fx.Contains(t, files["body.html"], "\uFEFF", `src="dot%20%282%29.png"`)
	fx.Equal(t, fx.Must(msg.Parse([]byte(files["Earlier.msg"]), nil))(t).Subject(), "Earlier")

	fx.Must(extract.To(t.Context(), folder, fx.Mail(), &extract.Options{EML: true, NoBody: true}))(t)
	fx.Contains(t, fx.Tree(t, folder)["Earlier.eml"], "Subject: Earlier")
	fx.Equal(t, len(fx.Tree(t, folder)), 11)
}

func TestNamesStayInside(t *testing.T) {
	names := []string{
		"../up", `..\up`, "/root", `C:\a`, "NUL.txt", "a. ", "A", "a", "a\nb", "..", strings.Repeat("長", 300) + ".txt",
	}
	m := msg.New()
	for _, name := range names {
		m.AttachBytes(name, []byte(name))
	}
	top := t.TempDir()
	fx.Must(extract.To(t.Context(), filepath.Join(top, "out"), m, nil))(t)
	files, folded := fx.Tree(t, top), make(map[string]bool)
	for path := range files {
		name, inside := strings.CutPrefix(path, "out/")
		folded[strings.ToLower(name)] = true
		if !inside || len(name) > 255 || strings.ContainsAny(name, "\\/:*?\n") || strings.HasPrefix(name, "NUL") {
			t.Errorf("%q is not safe", path)
		}
	}
	fx.Equal(t, len(folded), len(names))
	fx.Equal(t, slices.Sorted(maps.Values(files)), slices.Sorted(slices.Values(names)))
}

func ExampleTo() {
	m, err := msg.Open("mail.msg", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer m.Close()
	paths, err := extract.To(context.Background(), "parts", m, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(paths)
}
