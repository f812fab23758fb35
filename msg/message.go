package msg

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// Options adjust how a message is read.
type Options struct {
	// Limits bound the work that the message can cause, also after it is opened.
	Limits oxmsg.Limits
	// Strict makes the first warning an error.
	Strict bool
	// CodePage, if it is not 0, is the Windows code page of all 8-bit strings,
	// whatever the message says or suggests.
	CodePage int
}

// A Message is an Outlook item: mail, an appointment, a contact or any other.
// Get one from [Open], [Read], [Parse], [New] or [Blank].
//
// Its methods may run at once with each other, except those that change it.
type Message struct {
	object
	recipients  []*Recipient
	attachments []*Attachment

	opts     Options
	text     textForm
	template bool
	authored bool // made by New
	lazy     bool // its values are read from an input on demand
	// most is how many recipients or attachments the message was read with, if
	// that is more than MS-OXMSG allows.
	most struct{ recipients, attachments int }

	file    *file // nil unless the message was read from a compound file
	topmost bool  // the message is the root of file
	owning  sync.Mutex
	owned   []io.Closer
	log     warningLog
	headers atomic.Pointer[storedHeaders]

	mailboxes atomic.Pointer[directory]
	class     atomic.Pointer[storedClass]
}

// object is what a message, a recipient and an attachment have in common.
type object struct {
	bag prop.Bag
	// storage is where the object was read from, or nil.
	storage *cfb.Entry
	// extras are the streams and storages that MS-OXMSG does not define.
	extras []*cfb.Entry
	// unlisted are values whose stream was there without an entry in the
	// property stream. While unchanged, they are saved that way too.
	unlisted map[prop.Value]bool
}

// Props returns the properties. Changing them changes nothing else, whereas
// the setters keep dependent properties in step.
func (o *object) Props() *prop.Bag { return &o.bag }

// path returns where the object is in its file, for warnings.
func (o *object) path() string {
	if o.storage == nil {
		return ""
	}
	return o.storage.Path()
}

func (o *object) clone() object {
	c := *o
	c.bag = *o.bag.Clone()
	return c
}

// textForm says how a message stores its strings.
type textForm struct {
	// codePage is that of its 8-bit strings, or 0 if it has none.
	codePage int
	eightBit bool
	// mixed is set if the file broke the rule that all strings are of one kind.
	mixed bool
	// foundNarrow and foundWide say which kinds of string the file has.
	foundNarrow, foundWide bool
	// chosen is set by SetCodePage.
	chosen bool
}

// note records that the message has a value of a type.
func (f *textForm) note(typ prop.Type) {
	f.foundNarrow = f.foundNarrow || typ.Element() == prop.TypeString8
	f.foundWide = f.foundWide || typ.Element() == prop.TypeString
}

// Blank returns a message without any properties, for decoders that supply
// all of them. 8-bit text that is added without a code page is in that of the
// options; to have it worked out, use [Assemble]. To author a message, use [New].
func Blank(opts *Options) *Message {
	m := &Message{}
	if opts != nil {
		m.SetOptions(*opts)
		m.text.codePage = opts.CodePage
		m.bag.SetCodePage(opts.CodePage)
	}
	return m
}

// Clone returns a copy that can be changed on its own. It shares the content of
// large values, so the original must stay open while the copy is in use.
func (m *Message) Clone() *Message {
	c := &Message{
		object: m.clone(), opts: m.opts, text: m.text, template: m.template,
		authored: m.authored, lazy: m.lazy, most: m.most, file: m.file, topmost: m.topmost,
	}
	m.log.copyTo(&c.log)
	for _, r := range m.recipients {
		c.recipients = append(c.recipients, &Recipient{object: r.clone(), owner: c})
	}
	for _, a := range m.attachments {
		c.attachments = append(c.attachments, a.cloneFor(c))
	}
	return c
}

// Options returns the options that the message was read with. For an embedded
// message, the limits have its depth spent.
func (m *Message) Options() Options { return m.opts }

// SetOptions sets the limits and the strictness for what is decoded from now on,
// as a decoder does for a message that it builds with [New].
func (m *Message) SetOptions(opts Options) {
	// The message outlives the call that read it, and so that call's context.
	opts.Limits = opts.Limits.WithContext(context.Background())
	m.opts = opts
}

// Own makes [Message.Close] close c too: a file that holds the content of an
// attachment, for example.
func (m *Message) Own(c io.Closer) {
	m.owning.Lock()
	defer m.owning.Unlock()
	m.owned = append(m.owned, c)
}

// Close releases the files that the message reads from. Afterwards, values that
// are read on demand are no longer available. It may be called again, also from
// several goroutines at once.
func (m *Message) Close() error {
	var first error
	m.walk(func(m *Message) {
		for _, c := range m.takeClosers() {
			first = cmp.Or(first, c.Close())
		}
	})
	return first
}

// takeClosers hands what the message owns to one caller only.
func (m *Message) takeClosers() []io.Closer {
	m.owning.Lock()
	defer m.owning.Unlock()
	owned := m.owned
	m.owned = nil
	return owned
}

// Class returns the message class, such as "IPM.Note" or "IPM.Contact". It is
// "IPM.Note" if the message has none.
func (m *Message) Class() string {
	value := valueOf(m, prop.MessageClass.ID())
	if known := m.class.Load(); known != nil && known.value == value {
		return known.name
	}
	text, readable := prop.As[string](value)
	name := cmp.Or(strings.TrimSpace(text), classNote)
	if readable {
		m.class.Store(&storedClass{value, name})
	}
	return name
}

// A storedClass is the decoded form of one value of the class, which converters ask
// for dozens of times.
type storedClass struct {
	value prop.Value
	name  string
}

const (
	classNote    = "IPM.Note"
	classMeeting = "IPM.Schedule.Meeting"
)

// IsClass reports whether the message is of a class or of one derived from it,
// in any letter case: "IPM.Note.SMIME" is also an "IPM.Note".
func (m *Message) IsClass(class string) bool {
	own := m.Class()
	return len(own) >= len(class) && strings.EqualFold(own[:len(class)], class) &&
		(len(own) == len(class) || own[len(class)] == '.')
}

// SetClass sets the message class.
func (m *Message) SetClass(class string) { prop.MessageClass.Put(m, class) }

// Recipients returns the recipients of all kinds, in order.
func (m *Message) Recipients() []*Recipient { return slices.Clone(m.recipients) }

// Attachments returns the attachments as they are stored, hidden ones included.
// [Message.Content] gives them as a reader would see them.
func (m *Message) Attachments() []*Attachment { return slices.Clone(m.attachments) }

// CodePage returns the Windows code page of the message's 8-bit text. A Unicode
// message has one too, for text inside its binary values.
func (m *Message) CodePage() int {
	return cmp.Or(m.knownCodePage(), codepage.Western)
}

// knownCodePage is [Message.CodePage], or 0 if the message tells of none.
func (m *Message) knownCodePage() int {
	if m.text.codePage != 0 {
		return m.text.codePage
	}
	return cmp.Or(statedCodePages(m)...)
}

// IsUnicode reports whether the message stores its strings as Unicode.
func (m *Message) IsUnicode() bool { return !m.text.eightBit }

// walk visits the message and all that are embedded in it, parents first.
func (m *Message) walk(visit func(*Message)) {
	visit(m)
	for _, a := range m.attachments {
		if a.message != nil {
			a.message.walk(visit)
		}
	}
}

// objects lists the message itself, its recipients and its attachments.
func (m *Message) objects(yield func(*object) bool) {
	if !yield(&m.object) {
		return
	}
	for _, r := range m.recipients {
		if !yield(&r.object) {
			return
		}
	}
	for _, a := range m.attachments {
		if !yield(&a.object) {
			return
		}
	}
}
