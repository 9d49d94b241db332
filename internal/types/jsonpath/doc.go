// Package jsonpath parses and prints the SQL/JSON path language. A value of type jsonpath
// is stored as the text that String gives, which parses to the same tree.
package jsonpath
