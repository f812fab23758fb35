package release_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg/internal/browser"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

// scriptedPages have commands that need servers or take minutes. The script runs them.
var scriptedPages = map[string]string{
	"docs/cluster.md":     "scripts/cluster",
	"docs/performance.md": "scripts/bench",
}

// tables names the file that the CSV block of a page stands for.
var tables = map[string]string{
	"docs/authoring.md": "customers.csv",
	"docs/printing.md":  "privileged.csv",
}

const installCommand = "go install ./cmd/..."

var (
	ourCommand     = regexp.MustCompile(`^(msg2eml|eml2msg|msgtool) `)
	localGoCommand = regexp.MustCompile(`^go (mod init|work init|run \.) `)
	needsBrowser   = regexp.MustCompile(`--images|^msgtool view .*\.(pdf|pst)\b`)
	shellWord      = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
	promisedFile   = regexp.MustCompile(`^writes ([^\s,;]+)`)
)

// TestCommandsOfTheManual runs the commands of each page in their order, in a
// folder of the page's own. A comment "# writes FILE" is held to its word.
func TestCommandsOfTheManual(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the commands")
	}
	root, bin := testenv.Root(t), t.TempDir()
	install := exec.CommandContext(t.Context(), "go", strings.Fields(installCommand)[1:]...)
	install.Env = append(os.Environ(), "GOBIN="+bin)
	succeed(t, install, root)

	inputs := manualInputs(t)
	for _, page := range manualPages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			if script, ok := scriptedPages[page]; ok {
				fx.Must(os.Stat(filepath.Join(root, script)))(t)
				return
			}
			t.Parallel()
			u := user{t: t, bin: bin, dir: folderWith(t, inputs)}
			u.follow(samplesOf(t, page))
		})
	}
}

// succeed runs a command in a folder, and returns all that it prints.
func succeed(t *testing.T, cmd *exec.Cmd, dir string) string {
	t.Helper()
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, out)
	}
	return string(out)
}

// A user types the commands of one page. No shell is involved, so that the test
// runs on any system.
type user struct {
	t        *testing.T
	bin, dir string
	// missing is an outside program for want of which a command was left out.
	missing string
}

func (u *user) follow(samples []sample) {
	for _, s := range samples {
		switch {
		case s.language == "csv" && tables[s.page] != "":
			fx.Write(u.t, filepath.Join(u.dir, tables[s.page]), dedent(s.text))
		case isProgram(s):
			fx.Write(u.t, filepath.Join(u.dir, "main.go"), s.text)
		}
	}
	for _, s := range samples {
		switch {
		case s.language == "sh":
			for line := range strings.Lines(strings.ReplaceAll(s.text, "\\\n", "")) {
				u.runLine(strings.TrimSpace(line))
			}
		case s.language == "inline" && ourCommand.MatchString(s.text):
			u.tryMention(s)
		}
	}
	if u.missing != "" {
		testenv.Missing(u.t, u.missing)
	}
}

// dedent takes off the indentation that a block has within a list.
func dedent(text string) string { return regexp.MustCompile(`(?m)^ +`).ReplaceAllString(text, "") }

func words(command string) []string {
	list := shellWord.FindAllString(command, -1)
	for i, word := range list {
		list[i] = strings.Trim(word, `"'`)
	}
	return list
}

func (u *user) exists(name string) bool {
	_, err := os.Stat(filepath.Join(u.dir, name))
	return err == nil
}

func (u *user) runLine(line string) {
	command, comment, _ := strings.Cut(" "+line, " # ")
	command = strings.TrimPrefix(strings.TrimSpace(command), "CGO_ENABLED=0 ")
	// The folder is no checkout, so the installed program stands in for "go run".
	command = strings.TrimPrefix(command, "go run ./cmd/")
	switch {
	case command == "", command == installCommand, command == "go test ./...":
		return // the last two have brought us here
	case !u.canRun(command):
		return
	case ourCommand.MatchString(command):
		u.run(words(command))
	case localGoCommand.MatchString(command):
		args := words(command)[1:]
		if i := slices.Index(args, "../oxmsg"); i >= 0 {
			args[i] = testenv.Root(u.t)
		}
		succeed(u.t, exec.CommandContext(u.t.Context(), "go", args...), u.dir)
	default:
		u.t.Fatalf("this test cannot run %q", command)
	}
	if file := promisedFile.FindStringSubmatch(comment); file != nil && !u.exists(file[1]) {
		u.t.Errorf("%q has not written %s", command, file[1])
	}
}

// canRun reports whether the outside program that a command needs is installed.
func (u *user) canRun(command string) bool {
	if _, err := browser.Find(""); err != nil && needsBrowser.MatchString(command) {
		u.missing = "a browser"
		return false
	}
	if _, err := exec.LookPath("tesseract"); err != nil && strings.Contains(command, "--ocr") {
		u.missing = "the program tesseract"
		return false
	}
	return true
}

func (u *user) run(args []string) string {
	return succeed(u.t, exec.CommandContext(u.t.Context(), filepath.Join(u.bin, args[0]), args[1:]...), u.dir)
}

// tryMention runs a command in a sentence if it ends with an input. Of any other,
// such as "msgtool edit --force", the help has to list the flags.
func (u *user) tryMention(s sample) {
	args := words(s.text)
	if u.exists(args[len(args)-1]) {
		u.runLine(s.text)
		return
	}
	command := args[:1:1]
	if args[0] == "msgtool" {
		command = args[:2:2]
	}
	help := u.run(append(command, "--help"))
	for _, arg := range args {
		if strings.HasPrefix(arg, "--") && !strings.Contains(help, arg) {
			u.t.Errorf("%v: the help of %q lacks %s", s, command, arg)
		}
	}
}
