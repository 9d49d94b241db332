// Package jsonfuncs holds the operators, casts and functions of json and jsonb.
//
// Both types are held as text, so they share their code: a jsonb result is the
// json one, normalized.
package jsonfuncs
