package migrations

import "pgmosaic/bolt"

// allowColumns makes format 2, in which tables have groups of column chunks. A table
// with no group yet is as in format 1, so there is nothing to rewrite: the store seals
// the old rows in the background once it is open.
func allowColumns(*bolt.Tx) error { return nil }
