package release_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

// A sample is a fenced block of a page, or a piece of code within a sentence.
type sample struct {
	page string // such as "docs/moving.md"
	line int    // of its first line of code
	// language is what follows the opening fence, or "inline".
	language string
	text     string
}

func (s sample) String() string { return fmt.Sprintf("%s:%d", s.page, s.line) }

// manualPages returns the README and the pages under docs, relative to the root.
func manualPages(t *testing.T) []string {
	t.Helper()
	pages := []string{"README.md"}
	for _, path := range fx.Must(filepath.Glob(filepath.Join(testenv.Root(t), "docs", "*.md")))(t) {
		pages = append(pages, "docs/"+filepath.Base(path))
	}
	return pages
}

var inlineCode = regexp.MustCompile("`([^`]+)`")

// samplesOf returns the samples of a page in their order.
func samplesOf(t *testing.T, page string) []sample {
	t.Helper()
	text := string(testenv.ReadFile(t, filepath.Join(testenv.Root(t), page)))
	var samples []sample
	inBlock := false
	for i, line := range strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n") {
		language, isFence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case isFence && inBlock:
			inBlock = false
		case isFence:
			inBlock = true
			samples = append(samples, sample{page: page, line: i + 2, language: language})
		case inBlock:
			samples[len(samples)-1].text += line + "\n"
		default:
			for _, match := range inlineCode.FindAllStringSubmatch(line, -1) {
				samples = append(samples, sample{page, i + 1, "inline", match[1]})
			}
		}
	}
	return samples
}

func TestLinksLeadToHeadings(t *testing.T) {
	t.Chdir(testenv.Root(t))
	link := regexp.MustCompile(`\]\(([\w./-]*)#([\w-]+)\)`)
	for _, page := range manualPages(t) {
		for _, match := range link.FindAllStringSubmatch(string(testenv.ReadFile(t, page)), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if !slices.Contains(anchorsOf(t, target), match[2]) {
				t.Errorf("%s links to #%s, but %s has no such heading", page, match[2], target)
			}
		}
	}
}

// anchorsOf returns the names that GitHub gives to the headings of a page.
func anchorsOf(t *testing.T, page string) []string {
	t.Helper()
	heading, punctuation := regexp.MustCompile(`(?m)^#+ (.*)`), regexp.MustCompile(`[^\w -]`)
	var anchors []string
	for _, match := range heading.FindAllStringSubmatch(string(testenv.ReadFile(t, page)), -1) {
		title := punctuation.ReplaceAllString(strings.ToLower(match[1]), "")
		anchors = append(anchors, strings.ReplaceAll(title, " ", "-"))
	}
	return anchors
}
