package msg

import (
	"cmp"
	"strings"

	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// proxies are all the addresses of one mailbox, which some programs copy from the
// address book into a recipient row, as PidTagAddressBookProxyAddresses.
type proxies struct {
	id prop.ID
	// email is the primary Internet address, or else the first.
	email string
	// natives are the distinguished names that the mailbox has had.
	natives []string
}

const proxyAddresses = 0x800F

// proxies finds the list by its content. Its number is among those of named properties,
// so a file may give it the name of any property of the message.
func (r *Recipient) proxies() (found proxies, ok bool) {
	for p := range r.bag.All() {
		_, named := p.ID.Name()
		if !p.Value.Type().IsList() || !named && p.ID != prop.Tagged(proxyAddresses) {
			continue
		}
		list, _ := prop.As[[]string](p.Value)
		if found = parseProxies(list); found.email != "" {
			found.id = p.ID
			return found, true
		}
	}
	return proxies{}, false
}

func parseProxies(list []string) (found proxies) {
	var primary, first string
	for _, entry := range list {
		if dn, ok := textutil.CutPrefixFold(entry, "x500:"); ok {
			found.natives = append(found.natives, dn)
		} else if textutil.HasPrefixFold(entry, "smtp:") {
			first = cmp.Or(first, mapi.InternetAddress(entry))
		}
		if strings.HasPrefix(entry, "SMTP:") { // capitals mark the primary address of a type
			primary = cmp.Or(primary, mapi.InternetAddress(entry))
		}
	}
	found.email = cmp.Or(primary, first)
	return found
}
