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
//   - The source is told of no flush position that is not stored. So a slot that
//     is ahead of the store proves that changes were missed.
//   - A table ignores the transactions that its copy contains.
//   - A table cannot be read until the position has reached its copy, when it
//     agrees with all the others.
//
// A change that cannot be applied exactly is never skipped. Either its table is
// copied again, or the worker stops before its transaction.
package follow
