package fdw

import (
	"context"
	"fmt"
	"slices"

	"pgmosaic/internal/sql/parse"

	"github.com/jackc/pgx/v5"
	pg "github.com/pganalyze/pg_query_go/v6"
)

// index is one of the sidecar's.
type index struct {
	name, table, method string
	unique              bool
	partial             bool
	key, include        []string // an expression has no name
	class               string   // the operator class, unless it is the default
	extension           string   // the one whose function makes its first key, if any
}

func readIndexes(ctx context.Context, sidecar *pgx.Conn, schema string) ([]index, error) {
	rows, _ := sidecar.Query(ctx, "SELECT indexdef FROM pg_catalog.pg_indexes WHERE schemaname = $1 ORDER BY indexname", schema)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (index, error) {
		var definition string
		if err := row.Scan(&definition); err != nil {
			return index{}, err
		}
		create := parseOne(definition).GetIndexStmt()
		if create == nil {
			return index{}, fmt.Errorf("cannot read the index definition %q", definition)
		}
		ix := index{
			name: create.Idxname, table: create.Relation.Relname, method: create.AccessMethod, unique: create.Unique, partial: create.WhereClause != nil,
			key: indexColumns(create.IndexParams), include: indexColumns(create.IndexIncludingParams),
			extension: extensionOfKey(create.IndexParams[0]),
		}
		if class := parse.LastName(create.IndexParams[0].GetIndexElem().Opclass); !slices.Contains([]string{"vector_l2_ops", "halfvec_l2_ops"}, class) && ix.method != "packed" {
			ix.class = class
		}
		return ix, nil
	})
}

func indexColumns(elements []*pg.Node) (names []string) {
	for _, element := range elements {
		names = append(names, element.GetIndexElem().Name)
	}
	return names
}

// isCoveredBy reports whether other serves all that ix does.
func (ix index) isCoveredBy(other index) bool {
	return !other.partial && ix.table == other.table && ix.method == other.method && ix.class == other.class &&
		containsAll(other.key, ix.key) && containsAll(other.include, ix.include)
}

func containsAll(list, wanted []string) bool {
	return !slices.ContainsFunc(wanted, func(name string) bool { return !slices.Contains(list, name) })
}
