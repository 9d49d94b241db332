// Package lock has the locks on rows and keys, and the waits for them.
//
// There is no shared table with an entry for each lock. Each [Owner] keeps its own
// compact set for each [Relation] and mode, and a request tests the sets of the
// relation's other owners. So a transaction that meets nobody only appends, at half a
// byte for each of consecutive items and 8 bytes for a scattered one, and ending it
// takes constant time. Locks are never escalated.
//
// As in PostgreSQL, a request that conflicts waits for the holder rather than for the
// item, and looks for a deadlock once it has waited for [Limits.DeadlockTimeout].
package lock
