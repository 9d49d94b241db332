// Package numberformat holds to_char of numbers and to_number, which write and read by a
// template such as 'FM9,990.00'. The locale is C: a point, a comma, and a space for the currency.
package numberformat
