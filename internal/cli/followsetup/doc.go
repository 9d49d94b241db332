// Package followsetup does the work of "pgmosaic follow", "verify" and "unfollow", as a
// client of both servers.
//
// A followed table gets a publication, a slot and a subscription of one name,
// which differs for each sidecar. Each command may be run again after it was
// interrupted.
package followsetup
