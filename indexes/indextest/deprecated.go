package indextest

// Shape is the former name of Distribution.
//
// Deprecated: Use [Distribution].
type Shape = Distribution
