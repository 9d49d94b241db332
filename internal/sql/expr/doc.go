// Package expr is the typed expression tree: what binding makes of SQL's
// scalar expressions. Trees are immutable and may share their parts.
package expr
