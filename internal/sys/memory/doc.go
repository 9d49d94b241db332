// Package memory keeps the process within one budget.
//
// An Owner is a statement, a transaction or an index build. It has an Account for each
// structure that grows with its input. One that can spill asks with Try and, if refused,
// goes on in a File. One that cannot asks with Charge, which waits for others or fails. What
// all sessions share, such as the pages that await a checkpoint, is counted by a Gauge.
//
// Spill files are unlinked as they are created, so a crash leaves none behind. They are
// read through a mapping, as the store is: their pages belong to the kernel's cache, which
// evicts them when it must.
package memory
