// Package e2e tests the real pgmosaic binary beside a real PostgreSQL, with the
// clients that users have: postgres_fdw, psql, pgx and lib/pq.
//
// Each test gets a server and a PostgreSQL database of its own. PostgreSQL is
// the oracle: a pair runs a statement on both and compares the answers.
package e2e
