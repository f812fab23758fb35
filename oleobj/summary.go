package oleobj

import "github.com/oxmsg/oxmsg/oleps"

// Summary decodes the object's summary streams: its title, author and dates.
// An object without any gives the zero value. For all of its property sets,
// pass [Object.Storage] to [oleps.ReadStorage].
func (o *Object) Summary() (oleps.Summary, error) {
	return oleps.ReadSummary(o.storage, &oleps.Options{
		Limits: o.opts.Limits, CodePage: o.opts.CodePage, Warn: o.record,
	})
}
