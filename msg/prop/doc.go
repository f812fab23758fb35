// Package prop holds the properties that make up an Outlook message, its
// recipients and its attachments.
//
// Most programs need only the typed keys, which are named as in MS-OXPROPS
// without the PidTag, PidLid or PidName prefix. Tagged and named properties
// look alike:
//
//	class, ok := prop.MessageClass.Get(m)
//	err := prop.Keywords.Set(m, []string{"Travel"})
//
// [NewKey] makes a key for any other property. Below the keys, a [Bag] lists
// every [Property] with its stored [Value], whatever its type, and [Lookup]
// and [Describe] search the catalogue of MS-OXPROPS.
package prop

//go:generate go test -run TestKeysFollowTheTable -update
