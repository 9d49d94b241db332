package bind

import (
	"slices"
	"strings"

	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
)

// SystemColumns are the columns that every table has in PostgreSQL. Here a table has
// only ctid, and a catalog only tableoid.
var SystemColumns = []string{"ctid", "tableoid", "xmin", "cmin", "xmax", "cmax"}

// refuseImplicitName refuses an unqualified name that PostgreSQL would supply in s.
// Like the functions below, it returns nil for any other name.
func (s *scope) refuseImplicitName(name string) *sqlerr.Error {
	for owner := s; owner != nil; owner = owner.parent {
		if refusal := refuseSystemColumn(name, owner.sources...); refusal != nil {
			return refusal
		}
	}
	return s.refuseRowVersion(name)
}

// refuseSystemColumn refuses a system column, or a column that one of the catalogs lacks.
func refuseSystemColumn(name string, sources ...*source) *sqlerr.Error {
	for _, src := range sources {
		if (src.scan != nil || src.virtual != nil) && slices.Contains(SystemColumns, name) {
			return sqlerr.Unsupported(`system column "%s"`, name)
		}
		if src.virtual != nil {
			if refusal := unsupported.Column(src.virtual.Schema, src.virtual.Name, name); refusal != nil {
				return refusal
			}
		}
	}
	return nil
}

// refuseRowVersion refuses PostgreSQL 18's names for a row before and after a write.
func (s *scope) refuseRowVersion(name string) *sqlerr.Error {
	for owner := s; owner != nil && (name == "old" || name == "new"); owner = owner.parent {
		if owner.clause == "RETURNING" {
			return sqlerr.Unsupported("%s in RETURNING", strings.ToUpper(name))
		}
	}
	return nil
}
