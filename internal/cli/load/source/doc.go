// Package source reads a user's file as a stream of records, as often as asked
// and in constant memory.
//
// It works out what the bytes themselves tell: compression, format, encoding,
// delimiter and header. What it has to assume it reports as a note, and where it
// cannot tell it fails and names the flag that settles the matter. What a
// field's text means is left to the caller.
package source
