package terms_test

import (
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/terms"
)

func TestShortFilesInCodePages(t *testing.T) {
	for page, lines := range map[int]string{
		932: "契約|秘密|価格|カルテル", 936: "商业秘密", 1251: "договор",
		1252: "müller|été|“price”|§ 5|mise à jour",
	} {
		for line := range strings.SplitSeq(lines, "|") {
			file, _ := codepage.Encode(page, "kickback\r\n"+line+"\r\n")
			fx.Equal(t, fx.Must(terms.Parse(file))(t).Queries(), []string{"kickback", line})
		}
	}
}

func TestDoubtfulCodePageIsRefused(t *testing.T) {
	for word, page := range map[string]int{"合同": 936, "保密": 936, "张伟": 936, "賄賂": 950, "특허": 949} {
		file, _ := codepage.Encode(page, "kickback\r\n"+word+"\r\n")
		_, err := terms.Parse(file)
		fx.Fails(t, err, oxmsg.ErrInvalid, "save it as UTF-8")
	}
}
