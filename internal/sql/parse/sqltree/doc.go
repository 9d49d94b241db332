// Package sqltree searches parse trees, and turns them back into text.
package sqltree
