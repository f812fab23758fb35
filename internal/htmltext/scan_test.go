package htmltext

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestTheLastSourceIsFoundInAnySpelling(t *testing.T) {
	want := map[string]bool{"a": true, "b": true}
	for _, last := range []string{`<img src=b>`, "<IMG SRC\r\n\t= 'b'>", `<td x="="BackGround ="b">`, `<img/src="b"/>`} {
		if diff := cmp.Diff(want, Sources(`<img src="a"><p class=x>`+last)); diff != "" {
			t.Errorf("the sources of a page that ends in %q (-want +got):\n%s", last, diff)
		}
	}
}
