// Package table is the transaction manager: it runs transactions over a store's tables.
//
// A transaction is a snapshot and a private write set. Each statement reads both
// through a [Snapshot]. A [Writer] locks the rows that it changes and the unique keys
// that it adds, so writers of those wait for one another. Commit hands the write set to
// the store's one committer, which applies it to the rows and to every index, and syncs.
// With [Tx.SetAsync] it is visible at once, and durable after [Store.Sync].
//
// Locks on whole tables are the caller's to take, with [Tx.LockTable]. Nothing here rests on them,
// since a snapshot can be older than its locks: the first committer wins, and the other
// fails with 40001 if
//
//   - a row that it deleted or locked has been truncated away;
//   - the columns or checks of a table that it wrote have changed;
//   - it changed a definition that has changed, or that no longer fits the rest;
//   - it truncated a table, or changed its columns or checks, and the rows have
//     changed since;
//   - it is Serializable and has written, and a table that it read has changed.
//
// The committer updates the indexes that are defined at commit time, so creating one
// conflicts with no writer.
//
// A [Tx] and everything obtained from it belong to one goroutine at a time, except
// that separate Readers, Scanners and Spatials may be used concurrently while
// nothing writes. Errors are *sqlerr.Error or a context's.
package table
