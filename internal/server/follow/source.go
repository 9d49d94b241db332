package follow

import (
	"context"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// source is a connection to PostgreSQL.
type source struct{ *pgx.Conn }

// published is a table as the publications of a subscription show it.
type published struct {
	OID     uint32   `json:"oid"`
	Schema  string   `json:"schema"`
	Name    string   `json:"name"`
	Columns []column `json:"columns"`
	Key     []string `json:"key,omitempty"`    // unique and not null
	Filter  string   `json:"filter,omitempty"` // SQL text
	// Storage stays the same for as long as the table is not rewritten and loses
	// no column. It is empty under a column list.
	Storage string `json:"storage,omitempty"`

	partitioned, lacksIdentity bool
}

// column is a published column, as pgoutput describes it.
type column struct {
	Name string `json:"name"`
	Type uint32 `json:"type"`
	Mod  int32  `json:"mod"`

	typeName  string
	local     *types.Type // nil if there is no such type here
	localMod  types.Mod
	collation sourceCollation
	missing   *string // the value in rows that are older than the column
}

func (c column) same(d column) bool { return c.Name == d.Name && c.Type == d.Type && c.Mod == d.Mod }

// startsWith reports whether columns are the earlier ones, and perhaps more.
func startsWith(columns, earlier []column) bool {
	return len(columns) >= len(earlier) && slices.EqualFunc(columns[:len(earlier)], earlier, column.same)
}

func (p published) String() string {
	return types.QuoteIdent(p.Schema) + "." + types.QuoteIdent(p.Name)
}

// sameRows reports whether a copy of p serves as one of q.
func (p published) sameRows(q published) bool {
	return p.OID == q.OID && p.Filter == q.Filter && slices.Equal(p.Key, q.Key) && slices.EqualFunc(p.Columns, q.Columns, column.same)
}

// partsOf is a FROM item for the pg_class rows, aliased "part", of table c and its
// partitions.
const partsOf = `(SELECT c.oid UNION SELECT relid FROM pg_partition_tree(c.oid)) tree JOIN pg_class part ON part.oid = tree.oid`

// publishedTables leaves out a partition that is published through an ancestor.
// It reads by to_jsonb the columns that came with PostgreSQL 15.
const publishedTables = `
	WITH entry AS (
		SELECT c.oid, n.nspname, p.pubupdate OR p.pubdelete AS changes,
		       to_jsonb(t) ->> 'rowfilter' AS filter, nullif(to_jsonb(t) -> 'attnames', 'null') AS names,
		       EXISTS (SELECT FROM pg_publication_rel r WHERE (prpubid, prrelid) = (p.oid, c.oid) AND to_jsonb(r) ->> 'prattrs' <> '') AS listed
		FROM pg_publication_tables t
		JOIN pg_publication p USING (pubname)
		JOIN pg_namespace n ON n.nspname = t.schemaname
		JOIN pg_class c ON (c.relnamespace, c.relname) = (n.oid, t.tablename)
		WHERE pubname = ANY ($1)
	), merged AS (
		SELECT oid, nspname, bool_or(changes) AS changes, bool_or(listed) AS listed, min(names::text) AS names, count(DISTINCT names) AS lists,
		       CASE WHEN bool_or(filter IS NULL) THEN '' ELSE string_agg(DISTINCT '(' || filter || ')', ' OR ') END AS filter
		FROM entry
		WHERE NOT EXISTS (SELECT FROM pg_partition_ancestors(oid) a WHERE a.relid <> oid AND a.relid IN (SELECT e.oid FROM entry e))
		GROUP BY oid, nspname
	)
	SELECT c.oid, nspname, c.relname, c.relkind = 'p', filter, names, lists, changes, c.relreplident = 'f', c.relreplident = 'n',
	       ARRAY(SELECT attname FROM pg_index i JOIN pg_attribute ON attrelid = c.oid AND attnum = ANY (i.indkey[0:i.indnkeyatts - 1])
	             WHERE i.indrelid = c.oid AND i.indimmediate AND CASE c.relreplident WHEN 'i' THEN i.indisreplident ELSE i.indisprimary END
	             ORDER BY array_position(i.indkey::int2[], attnum)),
	       CASE WHEN listed THEN '' ELSE
	            (SELECT md5(string_agg(part.relfilenode::text, ' ' ORDER BY part.oid)) FROM ` + partsOf + `) ||
	            (SELECT count(*) FROM pg_attribute WHERE attrelid = c.oid AND attisdropped) END
	FROM merged JOIN pg_class c USING (oid)
	ORDER BY nspname, c.relname`

// publishedColumns looks through domains. Before PostgreSQL 18 generated columns
// are listed and yet not sent.
const publishedColumns = `
	SELECT a.attname, a.atttypid, a.atttypmod, format_type(a.atttypid, a.atttypmod), base.typname, base.built_in, base.mod,
	       (SELECT array_to_string(own.attmissingval, '') FROM ` + partsOf + `
	        JOIN pg_attribute own ON (own.attrelid, own.attname) = (part.oid, a.attname) WHERE own.atthasmissing LIMIT 1),
	       ` + collationFields + `
	FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid, LATERAL (
		WITH RECURSIVE chain (oid, mod) AS (
			SELECT a.atttypid, a.atttypmod
			UNION ALL SELECT typbasetype, typtypmod FROM chain JOIN pg_type USING (oid) WHERE typtype = 'd')
		SELECT CASE typtype WHEN 'b' THEN typname ELSE '' END AS typname, typnamespace = 'pg_catalog'::regnamespace AS built_in, mod
		FROM chain JOIN pg_type USING (oid) WHERE typtype <> 'd') base
	WHERE c.oid = $1 AND a.attnum > 0 AND NOT a.attisdropped AND coalesce($2::text::jsonb ? a.attname, true)
	  AND (a.attgenerated = '' OR current_setting('server_version_num')::int >= 180000)
	ORDER BY a.attnum`

// readPublished returns the tables of some publications, which must exist.
func (s *source) readPublished(ctx context.Context, publications []string) ([]published, error) {
	var absent *string
	err := s.QueryRow(ctx, `SELECT min(name) FROM unnest($1::text[]) name WHERE name NOT IN (SELECT pubname FROM pg_publication)`, publications).Scan(&absent)
	if err != nil {
		return nil, fromSource(err)
	}
	if absent != nil {
		return nil, sqlerr.New(sqlerr.UndefinedObject, `publication "%s" does not exist on the source`, *absent)
	}

	type entry struct {
		published
		names *string
		lists int
	}
	rows, _ := s.Query(ctx, publishedTables, publications)
	entries, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (e entry, err error) {
		var changes, fullIdentity, noIdentity bool
		err = row.Scan(&e.OID, &e.Schema, &e.Name, &e.partitioned, &e.Filter, &e.names, &e.lists, &changes, &fullIdentity, &noIdentity, &e.Key, &e.Storage)
		e.lacksIdentity = changes && (noIdentity || !fullIdentity && len(e.Key) == 0)
		return e, err
	})
	if err != nil {
		return nil, fromSource(err)
	}
	tables := make([]published, len(entries))
	for i, e := range entries {
		if e.lists > 1 {
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "cannot use different column lists for table %s in different publications", e.published)
		}
		if e.Columns, err = s.readColumns(ctx, e.OID, e.names); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(e.Key, func(name string) bool { return columnNamed(e.Columns, name) == nil }) {
			e.Key = nil
		}
		tables[i] = e.published
	}
	return tables, nil
}

func columnNamed(columns []column, name string) *column {
	if i := slices.IndexFunc(columns, func(c column) bool { return c.Name == name }); i >= 0 {
		return &columns[i]
	}
	return nil
}

// readColumns takes the names as a JSON array, or nil for all.
func (s *source) readColumns(ctx context.Context, oid uint32, names *string) ([]column, error) {
	rows, _ := s.Query(ctx, publishedColumns, oid, names)
	columns, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (c column, err error) {
		var base string
		var builtIn bool
		err = row.Scan(&c.Name, &c.Type, &c.Mod, &c.typeName, &base, &builtIn, &c.localMod, &c.missing, &c.collation)
		namesObjects := strings.HasPrefix(strings.TrimPrefix(base, "_"), "reg") // objects of the source, which do not exist here
		if t := types.ByName(base); t != nil && builtIn == (t.Schema == "pg_catalog") && !namesObjects {
			c.local = t
		}
		return c, err
	})
	return columns, fromSource(err)
}

// current finds m's table among those that are published now.
func (m member) current(tables []published) (published, error) {
	i := slices.IndexFunc(tables, func(p published) bool { return p.OID == m.Source.OID })
	if i < 0 {
		return published{}, sqlerr.New(sqlerr.UndefinedTable, "table %s is no longer published", m.Source)
	}
	return tables[i], nil
}

// rewrittenSinceSnapshot needs the table to be locked. A snapshot that is older
// than a TRUNCATE or a rewrite sees no rows at all.
func (s *source) rewrittenSinceSnapshot(ctx context.Context, p published) (rewritten bool, err error) {
	err = s.QueryRow(ctx, `SELECT to_regclass($2) IS DISTINCT FROM c.oid OR
		EXISTS (SELECT FROM `+partsOf+` WHERE part.relfilenode <> pg_relation_filenode(part.oid)) FROM pg_class c WHERE c.oid = $1`,
		p.OID, pgx.Identifier{p.Schema, p.Name}.Sanitize()).Scan(&rewritten)
	return rewritten, fromSource(err)
}
