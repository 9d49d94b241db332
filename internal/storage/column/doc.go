// Package column encodes the values that one column has in a group of rows.
//
// A chunk holds a code of 0, 1, 2, 4 or 8 bytes for each row, so that any row
// can be read by its position. In every encoding but Plain, codes rise with the
// values that they stand for, and NULL has the code after the greatest. A range
// of values is therefore a range of codes, and a scan need not decode them.
//
// Floats that were written with a few decimals are stored as integers, as in
// Afroozeh, Kuffó and Boncz, "ALP: Adaptive Lossless floating-Point Compression",
// but without its exceptions: one value that does not fit changes the encoding.
package column
