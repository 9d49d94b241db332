// Package filter tests runs of points or boxes against a query's region.
//
// Distances are compared as scores, which have the same order but need no square root.
package filter
