package funcs

// The strategies of PostGIS's and earthdistance's functions. They follow all others.
const (
	// Relations of the first geometry to the second.
	BoxesOverlap Strategy = 128 + iota
	BoxContains
	BoxWithin
	Intersects
	Covers
	CoveredBy
	ContainsInInterior
	WithinInterior
	WithinDistance // the third argument; for geographies, a fourth says whether on the spheroid

	// Distances. On the sphere, geometries count as geographies.
	ShapeDistance // on the plane; for geographies on the spheroid, unless a third argument is false
	SphereDistance
	ArcBetweenCubes // on earthdistance's sphere, between two points of it
	ArcOfChord      // on that sphere

	MakePoint   // of x and y; a third argument is the SRID
	JoinedPoint // the same, of coordinates that were taken from a point

	// Functions of a point, given as the first argument, that treat x and y apart.
	XOfPoint
	YOfPoint
	SetSRID
	Reproject
	SnapToGrid
	GeoHash
	ToGeography
	ToGeometry

	// Functions whose result for points follows from aggregates of x and y.
	Collect
	Centroid
	Extent
)
