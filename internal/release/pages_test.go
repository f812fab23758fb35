package release_test

import (
	"fmt"
	"path/filepath"
	"regexp"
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
