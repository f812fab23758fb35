package extract

import (
	"errors"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
)

func TestLongLinksArePaidFor(t *testing.T) {
	for _, citation := range []string{`<img src="cid:a">`, `<img src="b">`} {
		l := links{byID: map[string]string{}}
		l.add(msg.File{ContentID: "a", ContentLocation: "b"}, strings.Repeat("é", 100))
		if _, err := l.apply(strings.Repeat(citation, 2000), oxmsg.Limits{Work: 1}); !errors.Is(err, oxmsg.ErrLimit) {
			t.Errorf("%s 2,000 times: got %v, want a limit", citation, err)
		}
	}
}
