package follow

import (
	"regexp"
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// collationFields describes the collation of pg_attribute a as JSON. The default is
// that of the database, and the catalogs' columns differ between versions.
const collationFields = `coalesce((
	SELECT jsonb_build_object(
		'provider', coalesce(j ->> 'collprovider', j ->> 'datlocprovider', 'c'),
		'order', coalesce(j ->> 'colllocale', j ->> 'datlocale', j ->> 'colliculocale', j ->> 'daticulocale', j ->> 'collcollate', j ->> 'datcollate'),
		'letters', coalesce(j ->> 'colllocale', j ->> 'datlocale', j ->> 'collctype', j ->> 'datctype'),
		'encoding', nullif(getdatabaseencoding(), 'UTF8'))
	FROM (SELECT to_jsonb(l) FROM pg_collation l WHERE l.oid = a.attcollation AND collprovider <> 'd'
	      UNION ALL SELECT to_jsonb(d) FROM pg_database d, pg_collation l
	      WHERE datname = current_database() AND l.oid = a.attcollation AND collprovider = 'd') found(j)), '{}')`

// sourceCollation is that of a column on the source. It is zero unless that is text.
type sourceCollation struct {
	Provider string `json:"provider,omitempty"` // as in pg_collation
	Order    string `json:"order,omitempty"`    // a locale
	Letters  string `json:"letters,omitempty"`  // a locale
	Encoding string `json:"encoding,omitempty"` // unless it is UTF-8
}

const icuProvider, builtinProvider = "i", "b"

var codePointLocale = regexp.MustCompile(`(?i)^(C|POSIX)(\.utf-?8)?$`)

func (c sourceCollation) ordersByBytes() bool {
	if !slices.Contains([]string{"", "LATIN1", "SQL_ASCII"}, c.Encoding) { // the others' bytes are not in Unicode's order
		return false
	}
	return c.Provider == "" || c.Provider == builtinProvider || c.Provider != icuProvider && codePointLocale.MatchString(c.Order)
}

// local returns the collation here whose letters are nearest to c's.
func (c sourceCollation) local() types.Collation {
	if c.Provider != icuProvider && (c.Letters == "C" || c.Letters == "POSIX") {
		return types.ASCIICollation
	}
	return types.DefaultCollation
}

// orderWarning returns the warning for a table that has text which the source sorts
// otherwise, or nil.
func (p published) orderWarning() *sqlerr.Error {
	var columns []string
	for _, c := range p.Columns {
		if !c.Collation.ordersByBytes() {
			columns = append(columns, types.QuoteIdent(c.Name)+" ("+strings.TrimSpace(c.Collation.Order+" "+c.Collation.Encoding)+")")
		}
	}
	if columns == nil {
		return nil
	}
	return sqlerr.New(sqlerr.Warning, "the copy of %s sorts text by its bytes, and the source sorts these columns by their collations: %s", p, strings.Join(columns, ", ")).
		WithHint("ORDER BY, min, max, < and > can differ on them. To get the source's order, name its collation in a query of the foreign table.")
}
