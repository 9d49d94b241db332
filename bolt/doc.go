// Package bolt is pgmosaic's store: one bbolt file of named buckets, read
// through snapshots and written by one commit at a time.
//
// A commit does not write to that file. It syncs a record in a log, and then publishes an
// overlay in memory of the values that have changed. A snapshot is an overlay on top of a
// version of the file. In the background, checkpoints move the overlay to the file, with the
// log's position in the same bbolt transaction. Open replays the records after that position.
//
// [DB.UpdateAsync] publishes first and syncs later, for a writer that can repeat what a crash loses.
// Such a writer calls [DB.Sync] before it tells anybody that its commits are durable.
//
// A bucket holds numbered pages and, separately, ordered keys. Each value carries a
// checksum that also covers its page number or key. Corruption, whether it shows as
// a wrong checksum, a panic inside bbolt or a fault in the mapping, is returned as
// an error that wraps ErrCorrupt. Open also verifies bbolt's own structure, which
// has no checksums. A bucket whose structure is corrupt can be deleted or replaced,
// but not written.
//
// A page is verified when it is first read, and after that by a background scrubber,
// so a query costs the same however long ago the last one was.
//
// Bytes that are read lie in the file mapping or the overlay. They are unaligned, must not be
// changed, and live as long as their Snapshot or Tx.
package bolt
