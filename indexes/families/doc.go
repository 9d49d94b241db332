// Package families lists the index families. It is the one place where a family
// is registered.
//
// Every family that it returns accepts Spec.Rectangles: one that stores only
// points is given each rectangle as a point in twice the dimensions.
package families
