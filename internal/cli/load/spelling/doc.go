// Package spelling reads numbers, dates, angles and lists as people write them.
//
// A spelling can mean different things under different conventions: 1.234 and
// 03/04/2026 both do. So a function here returns a reading for each convention,
// the zero value where there is none, and leaves the choice to a caller that has
// seen the whole file.
package spelling
