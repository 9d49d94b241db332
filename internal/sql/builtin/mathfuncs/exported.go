package mathfuncs

// The C library's functions, for other subjects that must give PostgreSQL's bits.
var (
	Sin, Cos, Asin = sin, cos, asin
	Atan2          = atan2
)
