// Package item gives typed views of the Outlook items that are more than mail:
// appointments, contacts, distribution lists, tasks, notes, posts, journal
// entries and reports, and the votes, flags and reactions on any message.
//
// Each view is a plain struct. A function such as [ReadContact] fills it from a
// message's properties, and its Apply method writes it back, or makes a new
// message such an item. Properties that a view does not cover stay as they are.
package item
