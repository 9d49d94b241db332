// Package hashfuncs holds the hash functions of PostgreSQL's types, such as hashtext. People
// use them for the keys of advisory locks and for sampling, so each gives the same number
// as PostgreSQL on a little-endian machine.
package hashfuncs
