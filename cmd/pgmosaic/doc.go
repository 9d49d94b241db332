// Pgmosaic is a sidecar that answers PostgreSQL's range, similarity and mosaic
// queries. This package holds flags and wiring only; docs/cli.md describes the
// commands.
package main
