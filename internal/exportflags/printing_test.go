package exportflags_test

import (
	"testing"

	"github.com/oxmsg/oxmsg/internal/exportflags"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg/page/pdf"
)

func TestMissingBrowserNamesItsFlag(t *testing.T) {
	fx.Fails(t, exportflags.CheckPrinter(&pdf.Printer{Browser: "no-such-browser"}), pdf.ErrNoBrowser, "--browser")
}
