// Package terms searches text for a list of search terms, as the parties to a legal
// matter agree on them. It needs no index. docs/culling.md describes the queries:
//
//	zebra* W/3 price
//	"due diligence" AND (merger OR acquisition) NOT draft
//	契約 W/10 解除
//
// Letter case, accents and punctuation make no difference.
package terms

import (
	"fmt"
	"strings"

	"github.com/oxmsg/oxmsg"
)

// A List is a list of queries. It is safe for concurrent use.
type List struct {
	lines   []string
	queries []query
	words   vocabulary
}

// A SyntaxError says what is wrong with a query. It wraps [oxmsg.ErrInvalid].
type SyntaxError struct {
	// Line counts from 1.
	Line   int
	Query  string
	Reason string
}

func (e *SyntaxError) Error() string {
	const longest = 120
	return fmt.Sprintf("line %d: %s: %.*s", e.Line, e.Reason, longest, e.Query)
}

// Unwrap returns [oxmsg.ErrInvalid].
func (e *SyntaxError) Unwrap() error { return oxmsg.ErrInvalid }

// Parse reads a text file with one query on each line, in UTF-8, UTF-16 or a code page
// of Windows. It passes over empty lines, those that start with "# ", and repeats.
// The error wraps [oxmsg.ErrInvalid], and is a [*SyntaxError] if a query is at fault.
// A file whose code page is in doubt is refused.
func Parse(file []byte) (*List, error) {
	text, err := decode(file)
	if err != nil {
		return nil, err
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	l := &List{}
	seen := make(map[string]bool)
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line == "#" || strings.HasPrefix(line, "# ") || seen[line] {
			continue
		}
		seen[line] = true
		q, err := parseQuery(line, &l.words)
		if err != nil {
			return nil, &SyntaxError{Line: i + 1, Query: line, Reason: err.Error()}
		}
		l.lines, l.queries = append(l.lines, line), append(l.queries, q)
	}
	if len(l.queries) == 0 {
		return nil, fmt.Errorf("%w: there is no query", oxmsg.ErrInvalid)
	}
	return l, nil
}

// Queries returns the queries as they were written.
func (l *List) Queries() []string { return append([]string(nil), l.lines...) }

// Match returns the queries that a document meets, in their order. The document may
// have several parts, such as its name and its text. A phrase or a distance never
// reaches from one part into another.
func (l *List) Match(parts ...string) []string {
	found := l.words.find(parts)
	var hits []string
	for i, q := range l.queries {
		if q.matches(found) {
			hits = append(hits, l.lines[i])
		}
	}
	return hits
}
