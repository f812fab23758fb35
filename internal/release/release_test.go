package release_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

const module = "github.com/oxmsg/oxmsg"

var update = flag.Bool("update", false, "add new features to api/library.txt")

type listed struct {
	ImportPath, Name, Export string
	Imports, Deps            []string
}

func (p listed) short() string {
	return strings.TrimPrefix(strings.TrimPrefix(p.ImportPath, module), "/")
}

func packages(t *testing.T, flags ...string) []listed {
	t.Chdir(testenv.Root(t))
	decoder := json.NewDecoder(bytes.NewReader(testenv.Run(t, "go",
		append(append([]string{"list", "-json"}, flags...), "./...")...)))
	var all []listed
	for decoder.More() {
		all = append(all, listed{})
		fx.Check(t, decoder.Decode(&all[len(all)-1]))
	}
	return all
}

func TestImportsFollowTheLayers(t *testing.T) {
	all := packages(t)
	_, table, _ := strings.Cut(string(testenv.ReadFile(t, "docs/architecture.md")), "| Layer |")
	table, _, _ = strings.Cut(table, "\n\n")
	var order []string
	for _, match := range regexp.MustCompile("`(.+?)`").FindAllStringSubmatch(table, -1) {
		order = append(order, strings.TrimSuffix(module+"/"+match[1], "/oxmsg"))
	}
	for _, p := range all {
		own := slices.Index(order, p.ImportPath)
		isFixture := strings.HasPrefix(p.short(), "internal/fixture")
		if isFixture || p.short() == "internal/testenv" || p.short() == "internal/release" {
			continue
		} else if own < 0 {
			t.Errorf("%s is in no layer", p.ImportPath)
		}
		for _, imported := range p.Imports {
			if strings.HasPrefix(imported, module) && slices.Index(order, imported) <= own {
				t.Errorf("%s imports %s", p.ImportPath, imported)
			}
		}
		servesCommands := slices.Contains([]string{
			"internal/cli", "internal/exportflags", "internal/help", "internal/subcommands",
		}, p.short())
		if p.Name != "main" && !servesCommands {
			fx.Lacks(t, strings.Join(p.Deps, " "), "spf13", "x/term", "internal/cli")
		}
		prints := []string{
			"internal/browser", "msg/page/pdf", "msg/export/images", "internal/exportflags", "cmd/msgtool",
		}
		if !slices.Contains(prints, p.short()) {
			fx.Lacks(t, strings.Join(p.Deps, " "), "chromedp")
		}
		if p.short() == "msg" {
			fx.Lacks(t, strings.Join(p.Deps, " "), "mscfb", "crypto/x509", "oxmsg/source", "time/tzdata")
		}
	}
}

func TestHeavyReadersAreLinkedOnlyWhenAskedFor(t *testing.T) {
	light := []string{
		"msg", "msg/eml", "msg/export", "doctext", "terms", "source/archives", "cmd/msg2eml", "cmd/eml2msg",
	}
	for _, p := range packages(t) {
		deps := strings.Join(p.Deps, " ")
		if slices.Contains(light, p.short()) || p.short() == "doctext/xlsx" {
			fx.Lacks(t, deps, "pdfium", "wazero")
		}
		if slices.Contains(light, p.short()) || p.short() == "doctext/pdf" {
			fx.Lacks(t, deps, "excelize")
		}
	}
}

// signature leaves out the names of parameters, which callers do not depend on.
func signature(s *types.Signature, name types.Qualifier) string {
	unnamed := func(tuple *types.Tuple) *types.Tuple {
		var vars []*types.Var
		for v := range tuple.Variables() {
			vars = append(vars, types.NewParam(token.NoPos, nil, "", v.Type()))
		}
		return types.NewTuple(vars...)
	}
	text := types.TypeString(types.NewSignatureType(nil, nil, nil, unnamed(s.Params()), unnamed(s.Results()),
		s.Variadic()), name)
	var constraints string
	for p := range s.TypeParams().TypeParams() {
		constraints += "[" + types.TypeString(p.Constraint(), name) + "]" //nolint:modernize // there are one or two
	}
	return constraints + strings.TrimPrefix(text, "func")
}

// features lists what a program can use of an object, one line each.
func features(o types.Object) []string {
	name := func(p *types.Package) string {
		if p == o.Pkg() {
			return ""
		}
		return p.Name()
	}
	switch o := o.(type) {
	case *types.Const:
		return []string{
			fmt.Sprintf("const %s %s = %s", o.Name(), types.TypeString(o.Type(), name), o.Val().ExactString()),
		}
	case *types.Var:
		return []string{"var " + o.Name() + " " + types.TypeString(o.Type(), name)}
	case *types.Func:
		return []string{"func " + o.Name() + signature(o.Signature(), name)}
	}
	lines := []string{"type " + o.Name() + " " + types.TypeString(o.Type().Underlying(), name)}
	if s, ok := o.Type().Underlying().(*types.Struct); ok {
		lines[0] = "type " + o.Name() + " struct"
		for i := range s.NumFields() {
			if f := s.Field(i); f.Exported() {
				lines = append(lines, strings.TrimSpace(fmt.Sprintf("field %s.%s %s %s", o.Name(), f.Name(),
					types.TypeString(f.Type(), name), s.Tag(i))))
			}
		}
	}
	for m := range types.NewMethodSet(types.NewPointer(o.Type())).Methods() {
		if f := m.Obj().(*types.Func); f.Exported() {
			receiver := "*"
			if types.NewMethodSet(o.Type()).Lookup(f.Pkg(), f.Name()) != nil {
				receiver = ""
			}
			lines = append(lines,
				fmt.Sprintf("method (%s%s) %s%s", receiver, o.Name(), f.Name(), signature(f.Signature(), name)))
		}
	}
	return lines
}

func TestAPIStaysAsReleased(t *testing.T) {
	if strconv.IntSize != 64 || testing.Short() {
		t.Skip("it compiles the module, and the record has the constants of a 64-bit machine")
	}
	all, exports := packages(t, "-export", "-deps"), make(map[string]string)
	for _, p := range all {
		exports[p.ImportPath] = p.Export
	}
	loader := importer.ForCompiler(token.NewFileSet(), "gc",
		func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	current := make(map[string]bool)
	for _, p := range all {
		if !strings.HasPrefix(p.ImportPath, module) || p.Name == "main" ||
			strings.Contains(p.ImportPath, "/internal/") {
			continue
		}
		scope := fx.Must(loader.Import(p.ImportPath))(t).Scope()
		for _, name := range slices.DeleteFunc(scope.Names(),
			func(name string) bool { return !token.IsExported(name) }) {
			for _, line := range features(scope.Lookup(name)) {
				current[cmp.Or(p.short(), p.Name)+": "+line+"\n"] = true
			}
		}
	}
	const record = "api/library.txt"
	recorded := slices.Collect(strings.Lines(string(testenv.ReadFile(t, record))))
	for _, line := range recorded {
		if !current[line] {
			t.Errorf("this is gone or has changed, which breaks programs: %s", line)
		}
		delete(current, line)
	}
	if *update {
		fx.Write(t, record,
			strings.Join(slices.Sorted(slices.Values(slices.AppendSeq(recorded, maps.Keys(current)))), ""))
	} else if len(current) > 0 {
		t.Errorf("record these with \"go test ./internal/release -update\":\n%s",
			strings.Join(slices.Sorted(maps.Keys(current)), ""))
	}
}

func TestDocumentsLinkToWhatExists(t *testing.T) {
	t.Chdir(testenv.Root(t))
	readme := string(testenv.ReadFile(t, "README.md"))
	for _, page := range append(fx.Must(filepath.Glob("docs/*.md"))(t), "README.md") {
		for _, link := range regexp.MustCompile(`\]\(([\w./-]+)[#)]`).FindAllSubmatch(testenv.ReadFile(t, page), -1) {
			fx.Must(os.Stat(filepath.Join(filepath.Dir(page), string(link[1]))))(t)
		}
		if page != "README.md" {
			fx.Contains(t, readme, "("+filepath.ToSlash(page)+")")
		}
	}
}
