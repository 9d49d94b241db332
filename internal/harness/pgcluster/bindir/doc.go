// Bindir prints the folder of PostgreSQL's server binaries, or fails if there is
// none. It lets the build scripts search exactly as the tests do.
package main
