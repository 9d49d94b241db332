// Package pgcatalog presents the store's definitions as PostgreSQL's system
// catalogs: the relations of pg_catalog and information_schema, and the
// functions that read them.
//
// Nothing here is stored. Each relation is a list of columns and a function
// that computes its rows, and queries over it run through the ordinary engine.
// Relations and their columns have the names, types and OIDs of PostgreSQL's.
package pgcatalog
