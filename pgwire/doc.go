// Package pgwire is the server side of PostgreSQL's wire protocol, version 3.0:
// start-up, TLS, SCRAM-SHA-256, the simple and extended query protocols, COPY
// and cancellation. It knows no SQL.
//
// A [Server] asks its [Handler] for a [Session] for each client that it lets in.
// It then reads that client's messages, one at a time on one goroutine, and
// calls the Session, which sends its results through the client's [Conn].
//
// Output waits in a buffer until the client must have it, so a response of
// ordinary size is one write.
package pgwire
