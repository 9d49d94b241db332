// Package types defines the SQL types and their values.
//
// A [Value] is two words and does not know its type; a [Type] knows how to read,
// print, order and constrain its values. Each type has four representations:
//
//   - the text form and the binary form, which are PostgreSQL's;
//   - the stored form, a machine word or little-endian bytes, which is what a
//     Value holds and is read in place from the file;
//   - the key form, bytes that sort as the values do.
//
// The last two belong to the on-disk format, and are laid out in a comment in
// each type's file. Operators, functions and casts live under internal/sql/builtin.
package types
