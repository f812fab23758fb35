package msg

import (
	"cmp"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A role is the group of properties that describe one person.
type role struct {
	name, addressType, address, smtp *prop.Key[string]
	entryID, searchKey               *prop.Key[[]byte]
}

// Outlook writes these, though MS-OXPROPS does not list them.
var (
	creatorAddressType  = prop.NewKey[string](prop.Tagged(0x4022))
	creatorAddress      = prop.NewKey[string](prop.Tagged(0x4023))
	modifierAddressType = prop.NewKey[string](prop.Tagged(0x4024))
	modifierAddress     = prop.NewKey[string](prop.Tagged(0x4025))
	creatorSMTP         = prop.NewKey[string](prop.Tagged(0x5D0A))
	modifierSMTP        = prop.NewKey[string](prop.Tagged(0x5D0B))
	originalAddress     = prop.NewKey[string](prop.Tagged(0x403E))
	nickname            = prop.NewKey[string](prop.Tagged(0x6001))

	originalAuthorAddressType = prop.NewKey[string](prop.Tagged(0x0079))
	originalAuthorAddress     = prop.NewKey[string](prop.Tagged(0x007A))
	originalSenderSMTP        = prop.NewKey[string](prop.Tagged(0x5D03))
	originalRepresentedSMTP   = prop.NewKey[string](prop.Tagged(0x5D04))
	originalAuthorSMTP        = prop.NewKey[string](prop.Tagged(0x5D06))
)

var (
	authorRole = role{
		&prop.SentRepresentingName, &prop.SentRepresentingAddressType, &prop.SentRepresentingEmailAddress,
		&prop.SentRepresentingSmtpAddress, &prop.SentRepresentingEntryId, &prop.SentRepresentingSearchKey,
	}
	senderRole = role{
		&prop.SenderName, &prop.SenderAddressType, &prop.SenderEmailAddress,
		&prop.SenderSmtpAddress, &prop.SenderEntryId, &prop.SenderSearchKey,
	}
	receiverRole = role{
		&prop.ReceivedByName, &prop.ReceivedByAddressType, &prop.ReceivedByEmailAddress,
		&prop.ReceivedBySmtpAddress, &prop.ReceivedByEntryId, &prop.ReceivedBySearchKey,
	}
	representedRole = role{
		&prop.ReceivedRepresentingName, &prop.ReceivedRepresentingAddressType, &prop.ReceivedRepresentingEmailAddress,
		&prop.ReceivedRepresentingSmtpAddress, &prop.ReceivedRepresentingEntryId, &prop.ReceivedRepresentingSearchKey,
	}
	receiptRole = role{
		&prop.ReadReceiptName, &prop.ReadReceiptAddressType, &prop.ReadReceiptEmailAddress,
		&prop.ReadReceiptSmtpAddress, &prop.ReadReceiptEntryId, &prop.ReadReceiptSearchKey,
	}
	creatorRole = role{
		&prop.CreatorName, &creatorAddressType, &creatorAddress, &creatorSMTP, &prop.CreatorEntryId, nil,
	}
	modifierRole = role{
		&prop.LastModifierName, &modifierAddressType, &modifierAddress, &modifierSMTP, &prop.LastModifierEntryId, nil,
	}
	originalSenderRole = role{
		&prop.OriginalSenderName, &prop.OriginalSenderAddressType, &prop.OriginalSenderEmailAddress,
		&originalSenderSMTP, &prop.OriginalSenderEntryId, &prop.OriginalSenderSearchKey,
	}
	originalRepresentedRole = role{
		&prop.OriginalSentRepresentingName, &prop.OriginalSentRepresentingAddressType,
		&prop.OriginalSentRepresentingEmailAddress, &originalRepresentedSMTP,
		&prop.OriginalSentRepresentingEntryId, &prop.OriginalSentRepresentingSearchKey,
	}
	originalAuthorRole = role{
		&prop.OriginalAuthorName, &originalAuthorAddressType, &originalAuthorAddress,
		&originalAuthorSMTP, &prop.OriginalAuthorEntryId, nil,
	}
	recipientRole = role{
		&prop.DisplayName, &prop.AddressType, &prop.EmailAddress, &prop.SmtpAddress, &prop.EntryId, &prop.SearchKey,
	}
)

// messageRoles are all the people that a message's own properties describe.
var messageRoles = [...]*role{
	&authorRole, &senderRole, &receiverRole, &representedRole, &receiptRole, &creatorRole, &modifierRole,
	&originalSenderRole, &originalRepresentedRole, &originalAuthorRole,
}

// ids lists the role's properties.
func (r *role) ids(yield func(prop.ID) bool) {
	for _, id := range [...]prop.ID{r.name.ID(), r.addressType.ID(), r.address.ID(), r.smtp.ID(), r.entryID.ID()} {
		if !yield(id) {
			return
		}
	}
	if r.searchKey != nil {
		yield(r.searchKey.ID())
	}
}

// roleValues has a value for each property of a role, to tell when one changes.
type roleValues [6]prop.Value

func (r *role) values(h prop.Holder) roleValues {
	values := roleValues{
		valueOf(h, r.name.ID()), valueOf(h, r.addressType.ID()), valueOf(h, r.address.ID()),
		valueOf(h, r.smtp.ID()), valueOf(h, r.entryID.ID()),
	}
	if r.searchKey != nil {
		values[len(values)-1] = valueOf(h, r.searchKey.ID())
	}
	return values
}

// natives returns the native address in each of the role's properties that can
// hold one.
func (r *role) natives(h prop.Holder, codePage int) []string {
	id, _ := ParseEntryID(r.entryID.Or(h, nil), codePage)
	natives := []string{addressOf("", r.addressType.Or(h, ""), r.address.Or(h, "")).Native, id.Native}
	if r.searchKey != nil {
		natives = append(natives, parseSearchKey(r.searchKey.Or(h, nil)).Native)
	}
	return natives
}

// read returns what the role's own properties in h say.
func (r *role) read(h prop.Holder, m *Message) Address {
	a := addressOf(r.name.Or(h, ""), r.addressType.Or(h, ""), r.address.Or(h, ""))
	if a.Email == "" {
		_, a.Email = mapi.SplitMailbox(r.smtp.Or(h, ""))
	}
	if (a.Email == "" || a.Name == "") && r.entryID.Has(h) {
		if id, ok := ParseEntryID(r.entryID.Or(h, nil), m.CodePage()); ok {
			a.fill(id)
		}
	}
	if a.Email == "" && r.searchKey != nil {
		a.fill(parseSearchKey(r.searchKey.Or(h, nil)))
	}
	if !m.authored {
		a.Name = m.restoredName(a, h, *r.name)
	}
	return a
}

// write replaces the role's properties in h.
func (r *role) write(h prop.Holder, a Address) {
	for id := range r.ids {
		h.Props().Remove(id)
	}
	if id, ok := r.simpleName(); ok {
		h.Props().Remove(id)
	}
	if a.IsZero() {
		return
	}
	r.name.Put(h, a.displayName())
	if addressType, address := a.stored(); address != "" {
		r.addressType.Put(h, addressType)
		r.address.Put(h, address)
		r.entryID.Put(h, a.EntryID())
		if r.searchKey != nil {
			r.searchKey.Put(h, a.searchKey())
		}
	}
	if a.Email != "" {
		r.smtp.Put(h, a.Email)
	}
}

// From returns the author of the message. Drafts usually have none.
func (m *Message) From() Address {
	author, sender := m.originators()
	return cmp.Or(author, sender)
}

// Sender returns who sent the message. It is [Message.From], unless somebody
// sent it on the author's behalf.
func (m *Message) Sender() Address {
	author, sender := m.originators()
	return cmp.Or(sender, author)
}

// originators returns the author and, if that is somebody else, the sender.
func (m *Message) originators() (author, sender Address) {
	author, sender = authorRole.read(m, m), senderRole.read(m, m)
	namesOnly := author.Email == "" && author.Native == "" || sender.Email == "" && sender.Native == ""
	if author.IsZero() && m.isOnlySender(sender) {
		author = m.stored().addresses("From")[0]
	} else if author.IsZero() || sender.IsZero() || author.sameMailbox(sender) ||
		namesOnly && author.Name == sender.Name {
		author.fill(sender)
		return m.resolveOriginator(author, "From"), Address{}
	}
	author, sender = m.resolveOriginator(author, "From"), m.resolveOriginator(sender, "Sender")
	if author.sameMailbox(sender) {
		return author, Address{}
	}
	return author, sender
}

// isOnlySender reports whether the transport headers have somebody without an
// Internet address as their Sender, and another person as their author.
func (m *Message) isOnlySender(a Address) bool {
	if a.Email != "" || a.Name == "" {
		return false
	}
	authors, senders := m.stored().addresses("From"), m.stored().addresses("Sender")
	return len(authors) > 0 && len(senders) > 0 && a.isNamedIn(senders[0]) && !a.isNamedIn(authors[0])
}

// resolveOriginator looks everywhere else for the Internet address of the
// person that a header field would name.
func (m *Message) resolveOriginator(a Address, field string) Address {
	if a.Email != "" {
		return a
	}
	if stored := m.stored().addresses(field); len(stored) > 0 && !m.isSomebodyElse(stored[0], a) {
		a.fill(stored[0].orNameAsEmail())
	}
	if a.Email == "" {
		a.Email = m.emailOf(a)
	}
	for _, r := range [...]*role{&creatorRole, &modifierRole} {
		// These often have a name and an Internet address, and nothing else.
		if a.Email == "" && a.Name != "" {
			other := r.read(m, m)
			if other.Native == "" && nameKey(other.Name) == nameKey(a.Name) && !m.belongsToAnother(other.Email, a) {
				a.Email = other.Email
			}
		}
	}
	return a.orNameAsEmail()
}

// isSomebodyElse reports whether the stored From or Sender is not the person that
// the properties name, as in a message that was sent again with its old headers.
// On delivery, Exchange may put any name from its address book in the properties.
func (m *Message) isSomebodyElse(stored, a Address) bool {
	if a.Name == "" || nameKey(a.Name) == nameKey(stored.Name) || a.resembles(stored) {
		return false
	}
	// Names in other scripts may be spelled in Latin letters in a header.
	comparable := stored.Name != "" && codepage.IsASCII([]byte(a.Name+stored.Name)) && !strings.Contains(a.Name, "?")
	return comparable && !prop.ReceivedByName.Has(m) || m.belongsToAnother(stored.Email, a)
}

// SetFrom sets the author, who is then also the sender. The zero Address
// removes both. Those whom it replaces also leave the transport headers, and the
// properties that say who made the message and from which account.
func (m *Message) SetFrom(a Address) {
	var former []Address
	if authorRole.isIn(m) || senderRole.isIn(m) {
		former = []Address{m.From(), m.Sender()}
		m.replaceInHeader("From", former[0], a)
	}
	if a.IsZero() {
		m.removeHeader("From")
	}
	if !a.sameMailbox(m.Sender()) {
		m.removeHeader("Sender")
	}
	authorRole.write(m, a)
	senderRole.write(m, a)
	m.forget(former...)
}

// isIn reports whether h has any of the role's properties.
func (r *role) isIn(h prop.Holder) bool {
	for id := range r.ids {
		if _, found := h.Props().Get(id); found {
			return true
		}
	}
	return false
}

// replaceInHeader names a new person, or a new name, in a field for one person.
func (m *Message) replaceInHeader(field string, old, a Address) {
	if a != old {
		m.rewriteHeader(field, func(f *mime.Fields) {
			f.Addresses(field, []mime.Address{{Name: a.Name, Email: cmp.Or(a.Email, a.Native)}})
		})
	}
}

// SetSender sets who sends the message on the author's behalf. Call it after
// [Message.SetFrom].
func (m *Message) SetSender(a Address) {
	former := m.Sender()
	if a.IsZero() {
		m.removeHeader("Sender")
	} else {
		m.replaceInHeader("Sender", former, a)
	}
	senderRole.write(m, a)
	if authorRole.isIn(m) {
		m.forget(former)
	}
}

// ReplyTo returns where replies should go, if not to the author.
func (m *Message) ReplyTo() []Address {
	ids := parseEntryList(prop.ReplyRecipientEntries.Or(m, nil))
	stored := m.stored().addresses("Reply-To")
	if len(ids) == 0 {
		return stored
	}
	names := strings.Split(prop.ReplyRecipientNames.Or(m, ""), ";")
	var all []Address
	codePage := m.CodePage()
	for i, id := range ids {
		a, _ := ParseEntryID(id, codePage)
		if len(names) == len(ids) {
			a.fill(Address{Name: strings.TrimSpace(names[i])})
		}
		if a.Email == "" && len(stored) == len(ids) {
			a.fill(stored[i])
		}
		if a = m.resolveRecipient(a).orNameAsEmail(); !a.IsZero() {
			all = append(all, a)
		}
	}
	return all
}

// SetReplyTo sets where replies should go. Without arguments it removes that.
// Transport headers that say otherwise lose their Reply-To.
func (m *Message) SetReplyTo(addresses ...Address) {
	if !slices.EqualFunc(addresses, m.stored().addresses("Reply-To"), Address.sameMailbox) {
		m.removeHeader("Reply-To")
	}
	if len(addresses) == 0 {
		prop.ReplyRecipientEntries.Remove(m)
		prop.ReplyRecipientNames.Remove(m)
		return
	}
	prop.ReplyRecipientEntries.Put(m, entryList(addresses))
	prop.ReplyRecipientNames.Put(m, displayList(addresses))
}

// ReadReceiptTo returns who has asked to be told when the message is read. It
// reports false if nobody has. The address is zero for a draft without an
// author.
func (m *Message) ReadReceiptTo() (Address, bool) {
	if !prop.ReadReceiptRequested.Or(m, false) {
		return Address{}, false
	}
	if a := m.resolveRecipient(receiptRole.read(m, m)).orNameAsEmail(); a.Email != "" {
		return a, true
	}
	return m.From(), true
}

// SetReadReceiptTo asks for a read receipt. The zero Address means the author.
func (m *Message) SetReadReceiptTo(a Address) {
	prop.ReadReceiptRequested.Put(m, true)
	receiptRole.write(m, a)
}

// resolveRecipient looks everywhere else for the Internet address of somebody
// that the message is addressed to.
func (m *Message) resolveRecipient(a Address) Address {
	if a.Email == "" {
		a.Email = m.emailOf(a)
	}
	if a.Email == "" && a.Name != "" {
		if email := m.stored().recipients()[nameKey(a.Name)]; !m.belongsToAnother(email, a) {
			a.Email = email
		}
	}
	return a
}
