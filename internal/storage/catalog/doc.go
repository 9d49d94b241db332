// Package catalog describes the schemas, tables, views and indexes of a store.
//
// Its values are immutable and freely shared: a change makes a new Catalog.
package catalog
