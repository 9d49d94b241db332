// Package jsontext reads JSON values in place, as text.
//
// A json value is the text that was given. A jsonb value is the text that
// PostgreSQL would print for it, which Normalize makes. One reader thus serves
// both types, and printing either is a copy.
package jsontext
