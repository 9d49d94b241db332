// Bench measures pgmosaic beside its peers, in one run, and prints Markdown.
//
// Every server is reached over the wire with the same fresh random queries, and
// their rows must agree. PostgreSQL gets ample memory, VACUUM ANALYZE, and the
// fastest of the plans that a short trial finds. pgvector, SciPy's cKDTree and
// FAISS take part where they are installed; the libraries run in their own
// process, with no wire to cross. Run it by "make bench".
//
// The dashboard suites differ: every engine, DuckDB among them, gets the same SQL
// and plans it for itself, and the times are held against targets.
package main
