package release_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

// The packages that a snippet may use without importing them. net/smtp is not
// among them: testdata/given.go has a stand-in that sends nothing.
var (
	standardImports = strings.Fields("bytes context errors fmt io log net/http net/url os strings time")
	ownImports      = strings.Fields(`. cfb doctext doctext/pdf doctext/xlsx namedprops oleobj oleps pst source
		source/archives terms msg msg/compose msg/eml msg/export msg/extract msg/ical msg/item msg/msgjson msg/page
		msg/prop msg/redact msg/rtf msg/smime msg/tnef msg/vcard`)
)

func isProgram(s sample) bool { return s.language == "go" && strings.HasPrefix(s.text, "package main") }

// TestGoOfTheManual runs each Go block in a folder of its own. A whole program is
// given mail.msg. The other blocks become the functions of one program, in which
// testdata/given.go declares the variables that they take for granted.
func TestGoOfTheManual(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds programs")
	}
	var programs, snippets []sample
	for _, page := range manualPages(t) {
		for _, s := range samplesOf(t, page) {
			if isProgram(s) {
				programs = append(programs, s)
			} else if s.language == "go" {
				snippets = append(snippets, s)
			}
		}
	}
	inputs := manualInputs(t)
	for _, s := range programs {
		t.Run(path.Base(s.String()), func(t *testing.T) {
			program := build(t, map[string]string{"main.go": s.text})
			out := succeed(t, exec.CommandContext(t.Context(), program, "mail.msg"), folderWith(t, inputs))
			fx.Contains(t, out, "Plan")
		})
	}

	files := map[string]string{"given.go": string(testenv.ReadFile(t, "testdata/given.go"))}
	for i, s := range snippets {
		files[fmt.Sprintf("snippet%d.go", i)] = sourceFile(t, s)
	}
	program := build(t, files)
	for _, s := range snippets {
		t.Run(path.Base(s.String()), func(t *testing.T) {
			t.Parallel()
			succeed(t, exec.CommandContext(t.Context(), program, s.String()), folderWith(t, inputs))
		})
	}
}

// build compiles source files against this checkout, and returns the program's path.
func build(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := folderWith(t, files)
	program := filepath.Join(dir, "program.exe")
	args := []string{"build", "-ldflags=-s -w", "-o", program}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		args = append(args, filepath.Join(dir, name))
	}
	succeed(t, exec.CommandContext(t.Context(), "go", args...), testenv.Root(t))
	return program
}

// sourceFile makes a snippet the body of a function that returns an error. After
// each assignment, the variables count as used and an error in err ends the function.
func sourceFile(t *testing.T, s sample) string {
	t.Helper()
	const head = "package main; func _() {"
	files := token.NewFileSet()
	parsed, err := parser.ParseFile(files, s.String(), head+s.text+"}", parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	var body strings.Builder
	copied := 0
	for _, statement := range parsed.Decls[0].(*ast.FuncDecl).Body.List {
		if assignment, ok := statement.(*ast.AssignStmt); ok {
			end := files.Position(assignment.End()).Offset - len(head)
			body.WriteString(s.text[copied:end] + checksAfter(assignment))
			copied = end
		}
	}
	body.WriteString(s.text[copied:])
	return fmt.Sprintf("package main\n%s\nfunc init() { snippets[%q] = func() error {\n//line %v\n%sreturn nil } }\n",
		importsOf(parsed), s, s, &body)
}

func checksAfter(assignment *ast.AssignStmt) string {
	var checks strings.Builder
	for _, target := range assignment.Lhs {
		name, ok := target.(*ast.Ident)
		switch {
		case !ok || name.Name == "_":
		case name.Name == "err":
			checks.WriteString("; if err != nil { return err }")
		default:
			checks.WriteString("; _ = " + name.Name)
		}
	}
	return checks.String()
}

// importsOf returns the import declarations of the packages that a snippet names.
func importsOf(file *ast.File) string {
	named := make(map[string]bool)
	ast.Inspect(file, func(node ast.Node) bool {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			if name, ok := selector.X.(*ast.Ident); ok {
				named[name.Name] = true
			}
		}
		return true
	})
	paths := slices.Clone(standardImports)
	for _, own := range ownImports {
		paths = append(paths, path.Join("github.com/oxmsg/oxmsg", own))
	}
	var imports strings.Builder
	for _, p := range paths {
		if named[path.Base(p)] {
			fmt.Fprintf(&imports, "import %q\n", p)
		}
	}
	return imports.String()
}
