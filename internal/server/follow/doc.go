// Package follow keeps tables in step with those of a PostgreSQL server, by
// logical replication.
//
// Each subscription has one worker. It copies tables from a snapshot that a
// temporary slot exports, and then applies the changes that the subscription's own
// slot has kept. Four rules make each source transaction appear atomically and
// exactly once:
//
//   - A commit here holds whole source transactions, and the position at which
//     the last of them ends. The stream always starts from that position.
//   - The source is told of no flush position that is not synced. So a slot that
//     is ahead of the store proves that changes were missed.
//   - A table ignores the transactions that its copy contains.
//   - A copy is made in a table of its own, which takes the old one's place when
//     the position reaches that of its snapshot.
//
// The stream does not report DDL, nor that the source has lost its latest WAL. So each
// attempt begins by comparing the source's catalogs (review) and history (checkHistory)
// with what is stored, and a watcher goes on reading the catalogs beside the stream.
// A difference that matters ends the attempt, and the next one deals with it.
//
// A change that cannot be applied exactly is never skipped. Its table gets no more
// changes and is copied again. What a copy cannot mend stops the worker.
package follow
