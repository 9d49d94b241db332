package mathfuncs

import "pgmosaic/internal/sql/funcs"

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	registerPowers(r)
	registerAngles(r)
	registerDegrees(r)
	registerNumeric(r)
}
