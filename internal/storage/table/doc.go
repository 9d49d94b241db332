// Package table is the transaction manager: it runs transactions over a store's tables.
//
// A transaction is a snapshot and a private write set, so until it commits it holds
// no lock and blocks nobody. Each statement reads both through a [Snapshot]. Commit
// hands the write set to the store's one committer, which checks it against what
// others have committed meanwhile, applies it to the rows and to every index, and
// syncs. The first committer wins; the other fails with 40001 if
//
//   - a row that it deleted or locked is gone (an update is a delete and an
//     insert, and row ids are never used twice);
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
