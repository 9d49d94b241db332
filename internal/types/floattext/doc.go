// Package floattext reads and prints floats as PostgreSQL does. Both are hot:
// COPY reads millions of floats, and every vector that leaves is printed.
package floattext
