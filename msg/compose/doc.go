// Package compose makes new drafts out of existing messages: replies and forwards,
// updates of and answers to meetings, and one letter for each row of a table.
//
// The original stays as it is, but for warnings. A draft reads pictures and files
// from it on demand, so keep the original open until the draft is saved, and close
// both afterwards. To send a draft, see [github.com/oxmsg/oxmsg/msg/eml.ForSending].
package compose
