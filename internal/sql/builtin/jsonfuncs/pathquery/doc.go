// Package pathquery runs a jsonpath on a jsonb document.
//
// Each step of a path hands the items that it finds to the next, and the last step to
// the caller, so nothing is collected but the operands of operators. Arithmetic is
// numeric's, and regular expressions and templates of dates are those of SQL.
package pathquery
