// Package option reads the WITH (...) options of an index.
package option
