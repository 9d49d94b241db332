// Package lru keeps what was made of the query strings that were used last.
package lru
