package mapi

// What it costs to build an object of a message and to save it, in the units of
// oxmsg.LimitWork. Each has dozens of properties, however little text it is made
// from. Text that is copied into it is counted on top.
const (
	MessageCost    = 8 << 10
	CardCost       = 5 << 10 // a contact has fewer than mail
	AttachmentCost = 3 << 10
	RecipientCost  = 3 << 10
)
