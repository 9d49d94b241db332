// Package grid holds the functions that MOSAIC BY is expanded into. They are not in
// the registry, so no statement can call them by name.
package grid
