package indexkey

import (
	"errors"
	"maps"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/families"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// CosineOps is the operator class of an index that holds each vector scaled to
// length one, in float64, and then rounded to float32.
const CosineOps = "vector_cosine_ops"

const halfCosineOps = "halfvec_cosine_ops"

// IsCosine reports whether an index has CosineOps, or its like for halfvec.
func IsCosine(ix *catalog.Index) bool { return ix.OpClass == CosineOps || ix.OpClass == halfCosineOps }

// A vector that is longer than this, or shorter than its inverse, has no key
// under CosineOps: its cosine distances, summed in float32, overflow or vanish.
const maxCosineLength = 1e15

// familyOpClasses has the types that are a whole key by themselves.
var familyOpClasses = map[*types.Type][]string{
	types.Vector:  {"vector_l2_ops", "vector_ip_ops", CosineOps, "vector_l1_ops"},
	types.Halfvec: {"halfvec_l2_ops", "halfvec_ip_ops", halfCosineOps, "halfvec_l1_ops"},
	types.Cube:    {"gist_cube_ops"},
	types.Point:   {"point_ops"},
	types.Box:     {"box_ops"},
	types.Polygon: {"poly_ops"},

	types.Geometry:  {"gist_geometry_ops_2d"},
	types.Geography: {"gist_geography_ops"},
}

// ChooseFamily returns the method that suits an index whose definition names
// none of ours. It is catalog.Btree if no family can serve.
func ChooseFamily(t *catalog.Table, ix *catalog.Index) string {
	if ix.Unique || ix.Order != nil || validateFamilyKey(t, ix) != nil {
		return catalog.Btree
	}
	switch first := ix.Key(t, 0).Type; {
	case len(ix.Include) > 0:
		return "artree"
	case first.IsDenseVector() || first == types.Cube:
		return "aba"
	case first == types.Box || holdsShapes(first, ix.Key(t, 0).Mod):
		return "rtree"
	case len(ix.Columns) > indexes.MaxAxes:
		return "csp"
	default:
		return "artree"
	}
}

// Validate refuses an index that cannot be built on t.
func Validate(t *catalog.Table, ix *catalog.Index) error {
	if ix.Method == catalog.Btree {
		return validateOrdered(t, ix)
	}
	if !ix.IsFamily() {
		return validateUnordered(t, ix)
	}
	family, ok := families.Lookup(ix.Method)
	switch {
	case !ok:
		return sqlerr.New(sqlerr.UndefinedObject, "access method %q does not exist", ix.Method)
	case ix.Unique:
		return errMethodLacks(ix, "unique indexes")
	case len(ix.Include) > 0 && !family.Mosaics:
		return errMethodLacks(ix, "included columns").WithHint("An artree index keeps aggregates of its included columns.")
	}
	if err := validateFamilyKey(t, ix); err != nil {
		return err
	}
	if err := ValidateOpClass(ix.Method, ix.OpClass, ix.Key(t, 0).Type); err != nil {
		return err
	}
	for _, column := range Measures(t, ix) {
		c := &t.Columns[column]
		if _, ok := measureKind(c); !ok {
			return sqlerr.New(sqlerr.FeatureNotSupported, "included column %q of type %s cannot be aggregated in an index", c.Name, c.Type).
				WithHint("Include strings, booleans, UUIDs, integers, floats, dates, times, or numeric with a precision of at most %d.", maxMeasurePrecision)
		}
	}
	format, declared := declaredFormat(t, ix)
	if !declared {
		format.Dims = 1
	}
	_, err := family.New(Spec(t, ix, format))
	if refusal, ok := errors.AsType[*indexes.OptionError](err); ok {
		return sqlerr.New(sqlerr.InvalidParameterValue, "%s", refusal.Message)
	}
	return err
}

func validateFamilyKey(t *catalog.Table, ix *catalog.Index) error {
	for i := range ix.Columns {
		typ := ix.Key(t, i).Type
		_, whole := familyOpClasses[typ]
		switch {
		case whole && len(ix.Columns) > 1:
			return sqlerr.New(sqlerr.FeatureNotSupported, "a column of type %s must be the only key column of an index", typ)
		case !whole && !isScalar(typ):
			return errNoOpClass(ix, typ).
				WithHint("A key is a list of number or time columns, or one vector, halfvec, cube, point, box, polygon, geometry or geography column.")
		}
	}
	return nil
}

func validateOrdered(t *catalog.Table, ix *catalog.Index) error {
	if len(ix.Options) > 0 {
		return errMethodLacks(ix, "storage parameters")
	}
	for i := range ix.Columns {
		if typ := ix.Key(t, i).Type; !typ.Ordered() && !typ.IsOpaque() {
			return errNoOpClass(ix, typ)
		}
	}
	return ValidateOpClass(ix.Method, ix.OpClass, ix.Key(t, 0).Type)
}

// validateUnordered is for GIN and packed indexes.
func validateUnordered(t *catalog.Table, ix *catalog.Index) error {
	switch {
	case ix.Unique:
		return errMethodLacks(ix, "unique indexes")
	case len(ix.Include) > 0:
		return errMethodLacks(ix, "included columns")
	case len(ix.Columns) > 1 && ix.Method == catalog.Packed:
		return errMethodLacks(ix, "multicolumn indexes")
	case len(ix.Options) > 0:
		return sqlerr.New(sqlerr.InvalidParameterValue, "unrecognized parameter %q", slices.Min(slices.Collect(maps.Keys(ix.Options))))
	}
	if err := ValidateOpClass(ix.Method, ix.OpClass, ix.Key(t, 0).Type); err != nil {
		return err
	}
	for i := range ix.Columns {
		if typ := ix.Key(t, i).Type; OpClassesOf(ix.Method, typ) == nil {
			return errNoOpClass(ix, typ)
		}
	}
	return nil
}

func errNoOpClass(ix *catalog.Index, t *types.Type) *sqlerr.Error {
	return sqlerr.New(sqlerr.UndefinedObject, "data type %s has no default operator class for access method %q", t, ix.Method)
}

func errMethodLacks(ix *catalog.Index, feature string) *sqlerr.Error {
	return sqlerr.New(sqlerr.FeatureNotSupported, "access method %q does not support %s", ix.Method, feature)
}
