// Package testenv finds what some tests need from outside the repository: the
// shared folder of real samples and checkers, and other people's programs.
// Without them a test is skipped, unless CI is set, when it fails.
package testenv

import (
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Missing ends a test that lacks something from outside the repository.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatalf("%s is missing, and CI is set", what)
	}
	tb.Skipf("%s is missing", what)
}

// Root returns the folder that holds go.mod.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatal("no go.mod above the working directory")
	return ""
}

// Shared returns the path of a file or folder in ../shared, such as
// "corpus/msg" or "tools/msglint".
func Shared(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(Root(tb), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "../shared/"+name)
	}
	return path
}

// Corpus returns the paths of the samples under a folder of ../shared/corpus,
// in order. Given extensions such as ".msg", it returns only those.
func Corpus(tb testing.TB, folder string, extensions ...string) []string {
	tb.Helper()
	var paths []string
	err := filepath.WalkDir(Shared(tb, "corpus/"+folder), func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() && d.Name() != "expected.json" &&
			(len(extensions) == 0 || slices.Contains(extensions, filepath.Ext(path))) {
			paths = append(paths, path)
		}
		return err
	})
	if err != nil || len(paths) == 0 {
		tb.Fatalf("corpus/%s: %d samples, error %v", folder, len(paths), err)
	}
	return paths
}

func skipIfShort(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("it runs an outside program")
	}
}

// Program returns the path of an installed program.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	skipIfShort(tb)
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, "the program "+name)
	}
	return path
}

// Python returns the path of a Python 3 that can import the given modules.
// Debian installs its packages for its own interpreter, which need not be the
// first on PATH.
func Python(tb testing.TB, modules ...string) string {
	tb.Helper()
	skipIfShort(tb)
	imports := "import " + strings.Join(append([]string{"sys"}, modules...), ", ")
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.CommandContext(tb.Context(), python, "-c", imports).Run() == nil {
			return python
		}
	}
	Missing(tb, "Python 3 that can "+imports)
	return ""
}

// Tool runs one of the checkers in ../shared/tools, as [Run] does.
func Tool(tb testing.TB, name string, args ...string) []byte {
	tb.Helper()
	return Run(tb, Python(tb), append([]string{Shared(tb, "tools/"+name)}, args...)...)
}

// Run runs a program and returns its standard output. The test fails if the
// program does.
func Run(tb testing.TB, program string, args ...string) []byte {
	tb.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), program, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("%v: %v\n%s%s", cmd, err, out, &stderr)
	}
	return out
}

// ReadFile returns the content of a file, or fails the test.
func ReadFile(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// POI returns the Java class path of Debian's Apache POI.
func POI(tb testing.TB) string {
	tb.Helper()
	var jars []string
	for _, name := range []string{"poi", "poi-scratchpad", "commons-codec", "commons-collections4", "commons-math3"} {
		jar := "/usr/share/java/" + name + ".jar"
		if _, err := os.Stat(jar); err != nil {
			Missing(tb, "Debian's libapache-poi-java")
		}
		jars = append(jars, jar)
	}
	return strings.Join(jars, ":")
}
