// Package catalog describes the schemas, tables, views, indexes and types of a store.
//
// Its values are immutable and freely shared: a change makes a new Catalog.
package catalog
