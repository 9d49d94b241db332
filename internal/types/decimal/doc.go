// Package decimal is the arithmetic of PostgreSQL's numeric: exact decimals that
// remember how many digits they show after the point, NaN and two infinities.
// Each operation chooses the scale of its result as PostgreSQL does.
package decimal
