// Package foreignkey enforces foreign keys.
//
// It runs after each statement that writes, and reads what that did from the transaction's
// write set. So the executor knows nothing of it, and nothing more is kept for a deferred check
// than a range of that set. The rows that actions change are dealt with in further rounds.
//
// A new reference is looked up in the parent's unique index. The rows that refer to a
// removed key are found, deleted or updated by SQL, so any index on them is used. Both lock the key first:
// see [table.Tx.LockReference].
package foreignkey
