// Package fdw is the PostgreSQL side of pgmosaic: it sets up postgres_fdw so
// that a sidecar's tables appear as foreign tables and queries ship to it.
//
// [PlanAttach] reads the catalogs of both servers and works out the statements
// that bring PostgreSQL up to date; it changes nothing. [Plan.Apply] runs them.
// A foreign table that exists is altered in place and never made anew, so its
// grants, defaults and dependent views stay. Nothing is dropped with CASCADE:
// what a user's object depends on is kept, with a warning.
//
// [PlanShards] attaches each of several sidecars in the same way, and makes their
// tables the partitions of one. PostgreSQL is the distributed engine: it routes
// writes, skips shards and merges their rows.
//
// [Explain] says which parts of a query ship, and why the others do not.
package fdw
