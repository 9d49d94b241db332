// Package typed makes a funcs.Func of an ordinary Go function, so that the SQL
// signature and the Go one are checked against each other by the compiler.
package typed
