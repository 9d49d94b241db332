// Package copyio reads and writes the data of COPY in PostgreSQL's three formats:
// text, CSV and binary.
package copyio
