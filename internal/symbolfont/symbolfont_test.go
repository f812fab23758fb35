package symbolfont

import "testing"

func TestRune(t *testing.T) {
	for _, test := range []struct {
		font       string
		code, want rune
	}{
		{"Wingdings", 'J', '☺'},
		{"wingdings", 0xF04A, '☺'},
		{"Symbol", 'p', 'π'},
		{"Symbol", '\t', '\t'},
		{"Symbol", '語', '語'},
		{"Arial", 'J', 'J'},
	} {
		if got := Named(test.font).Rune(test.code); got != test.want {
			t.Errorf("%q in %s is %q, want %q", test.code, test.font, got, test.want)
		}
	}
}
