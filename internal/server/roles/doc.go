// Package roles keeps the server's users: who may connect, and what each may do with
// all objects. The grants on single objects are in the catalog.
//
// Roles are not part of any transaction. A change is synced before it is
// answered, and holds for open sessions from their next statement.
package roles
