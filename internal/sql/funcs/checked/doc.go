// Package checked is floating-point arithmetic that fails where PostgreSQL's
// does: when finite operands overflow, and when non-zero ones underflow to zero.
package checked
