// Package summary computes, merges and stores the aggregates of a measure.
package summary
