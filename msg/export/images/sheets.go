package images

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// Sheets takes lines of ASCII, of which the first is the heading.
func (m imager) Sheets(count int, lines ...string) stage.Pages {
	const left, headingSize, textSize, leading = 72, 20, 12, 26
	paper := m.paper()
	var content strings.Builder
	fmt.Fprintf(&content, "BT /F %d Tf %d TL %d %.0f Td\n", headingSize, leading, left, 0.6*paper.Height)
	for _, line := range lines {
		fmt.Fprintf(&content, "<%X> Tj T* /F %d Tf\n", line, textSize)
	}
	content.WriteString("ET")

	var out bytes.Buffer
	f := newPDFFile(&out)
	font := f.add("<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>")
	for range count {
		f.page(paper, "/Font<</F "+font+">>", content.String())
	}
	_ = f.close() // a buffer takes everything
	return stage.Pages{Count: count, PDF: wire.Section(out.Bytes())}
}
