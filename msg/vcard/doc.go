// Package vcard converts between Outlook's contacts and contact groups and
// vCards (MS-OXVCARD, RFC 2426, RFC 6350).
//
// [Write] gives the card of a message. [Read] makes a message of each card in a
// file, and [Apply] turns an existing message into a card's contact. A card may
// say more than a contact has fields for: Read then attaches it, and Apply tells
// its caller to.
package vcard
