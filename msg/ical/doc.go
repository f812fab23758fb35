// Package ical converts appointments, messages about meetings and tasks to and
// from iCalendar (RFC 5545 and 5546, as mapped by MS-OXCICAL).
//
// [Write] gives the calendar of an item, [Read] gives the items of a calendar,
// and [Apply] turns the mail that carried an invitation into the meeting item.
// Neither the host's time zone nor its database of zones has any effect.
package ical
