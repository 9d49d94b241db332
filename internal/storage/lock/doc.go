// Package lock has the locks on rows, keys and whole objects, and the waits for them.
//
// Rows and keys have no shared table with an entry for each lock. Each [Owner] keeps its own
// compact set for each [Relation] and mode, and a request tests the sets of the
// relation's other owners. So a transaction that meets nobody only appends, at half a
// byte for each of consecutive items and 8 bytes for a scattered one, and ending it
// takes constant time. Locks are never escalated.
//
// As in PostgreSQL, a request for one of those waits for the holder rather than for the item.
// An [Object], which is a table or an advisory key, has a queue instead. Either kind of
// waiter looks for a deadlock once it has waited for [Limits.DeadlockTimeout].
package lock
