// Package smime opens signed and encrypted mail (MS-OXOSMIME, RFC 8551).
//
// Such a message has one attachment, which holds all its content. [Detect] says
// how that is protected. [Open] gives the body and attachments inside, and says
// who signed them and whether the signature matches. [Decrypt] removes only the
// encryption.
//
// Nothing here uses the network or the clock, so no certificate is checked for
// revocation.
package smime
