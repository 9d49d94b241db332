// Package migrations brings a store to the current on-disk format.
//
// Format versions only rise, one step each. A step and the record of its
// version are one commit, so a crash leaves the store at one version or the
// next. A step that has been released never changes.
package migrations
