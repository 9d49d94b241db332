// Package parallel spreads the work of one call over the processors.
package parallel
