package stage

import "github.com/oxmsg/oxmsg/source"

// IsRewritten reports whether the archive, mailbox or store that holds an item has been written
// to since the item was listed, when it had listedSize bytes. Sound items would then be recorded
// as damaged, or not be found at all. A mailbox may grow, as new mail goes at its end.
func IsRewritten(item source.Item, listedSize int64, now source.Info) bool {
	if now.Modified.Equal(item.Changed) {
		return false
	}
	return item.Ref.Steps[0].Container != source.Mbox || now.Size <= listedSize
}
