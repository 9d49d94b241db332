package follow

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/sqlerr"
)

// source is a connection to PostgreSQL.
type source struct{ *pgx.Conn }

// describeTables gives the JSON of a published for each table, or NULL if it is gone. A table
// is found by its name ($2, $3), or else by its OID ($1). $4 are the publications, and $5
// says whether children by inheritance are parts.
//
// It locks no user's table, so it neither waits for DDL nor delays it. That rules out
// pg_publication_tables, pg_partition_tree and pg_get_expr. It reads by to_jsonb the
// catalogs' columns that only some versions have.
const describeTables = `
	SELECT (
		SELECT jsonb_build_object(
			'oid', c.oid::int8, 'schema', n.nspname, 'name', c.relname, 'partitioned', c.relkind = 'p', 'identity', c.relreplident,
			'has_children', c.relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid),
			'has_policies', c.relrowsecurity, 'last_column', c.relnatts,
			'has_column_grant', EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attacl <> '{}'),
			'column_versions', (SELECT md5(string_agg(xmin::text, ' ' ORDER BY attnum)) FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0),
			'deferrable', EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary AND NOT indimmediate),
			'key', (SELECT jsonb_agg(attname ORDER BY array_position(i.indkey::int2[], attnum))
			        FROM pg_index i JOIN pg_attribute ON attrelid = c.oid AND attnum = ANY (i.indkey[0:i.indnkeyatts - 1])
			        WHERE i.indrelid = c.oid AND i.indimmediate AND i.indisvalid AND i.indisunique AND NOT i.indisexclusion
			          AND CASE c.relreplident WHEN 'i' THEN i.indisreplident ELSE i.indisprimary END),
			'columns', (` + describeColumns + `), 'parts', (` + describeParts + `))
		FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
		WHERE c.oid = coalesce((SELECT named.oid FROM pg_class named JOIN pg_namespace home ON home.oid = named.relnamespace
		                        WHERE (home.nspname, named.relname) = (wanted.schema, wanted.name) AND named.relkind IN ('r', 'p')), wanted.oid))
	FROM unnest($1::oid[], $2::name[], $3::name[]) WITH ORDINALITY wanted(oid, schema, name, place) ORDER BY place`

// describeParts takes a partition to be born as one if a column's row is still the one that
// was inserted together with ctid's. ATTACH and DETACH update them all.
const describeParts = `
	WITH RECURSIVE tree (oid, link) AS (
		SELECT c.oid, 0::int8
		UNION SELECT inhrelid, i.xmin::text::int8 FROM tree JOIN pg_inherits i ON inhparent = tree.oid
		WHERE (c.relkind = 'p' OR $5) AND to_jsonb(i) -> 'inhdetachpending' IS DISTINCT FROM 'true')
	SELECT jsonb_agg((
		SELECT jsonb_build_object(
			'oid', k.oid::int8, 'name', format('%I.%I', (SELECT nspname FROM pg_namespace WHERE oid = k.relnamespace), k.relname),
			'file', k.relfilenode::int8, 'link', linked.link, 'unlogged', k.relkind = 'f' OR k.relkind = 'r' AND k.relpersistence = 'u',
			'born', k.relispartition AND k.relfilenode IN (0, k.oid) AND EXISTS (
				SELECT FROM pg_attribute own, pg_attribute ctid WHERE (own.attrelid, ctid.attrelid, ctid.attnum) = (k.oid, k.oid, -1)
				AND own.attinhcount > 0 AND own.xmin = ctid.xmin AND own.cmin = ctid.cmin),
			'routes', CASE WHEN k.oid = c.oid OR c.relkind = 'r' THEN (` + describeRoutes + `) END)
		FROM pg_class k WHERE k.oid = linked.oid) ORDER BY linked.oid <> c.oid, linked.oid)
	FROM (SELECT oid, max(link) AS link FROM tree GROUP BY oid) linked
	WHERE (SELECT relpersistence FROM pg_class WHERE oid = linked.oid) <> 't'`

// describeRoutes makes an ID of the versions of all the rows that a route rests on.
const describeRoutes = `
	WITH RECURSIVE line (oid, links) AS (
		SELECT k.oid, ''
		UNION ALL SELECT inhparent, links || ' ' || i.xmin FROM line JOIN pg_inherits i ON inhrelid = line.oid WHERE k.relispartition)
	SELECT jsonb_agg(jsonb_build_object(
		'id', concat_ws(' ', p.oid, p.xmin, way.id), 'entry', CASE WHEN way.own THEN way.entry ->> 'oid' END::int8,
		'actions', array_remove(ARRAY[CASE WHEN pubinsert THEN 'insert' END, CASE WHEN pubupdate THEN 'update' END,
		                              CASE WHEN pubdelete THEN 'delete' END, CASE WHEN pubtruncate THEN 'truncate' END], NULL),
		'columns', (SELECT jsonb_agg(attname ORDER BY attnum) FROM pg_attribute WHERE way.own AND attrelid = k.oid AND way.entry -> 'prattrs' @> to_jsonb(attnum)),
		'filtered', way.own AND way.entry ->> 'prqual' IS NOT NULL, 'generated', to_jsonb(p) ->> 'pubgencols' = 's',
		'via_root', pubviaroot, 'diverted', pubviaroot AND NOT way.own) ORDER BY p.oid, way.id)
	FROM pg_publication p, LATERAL (
		SELECT 'all' || links, links = '', NULL::jsonb FROM line WHERE p.puballtables
		UNION ALL SELECT r.oid || links, links = '', to_jsonb(r) FROM line JOIN pg_publication_rel r ON (prrelid, prpubid) = (line.oid, p.oid)
		` + schemaRoutes + `) way (id, own, entry)
	WHERE pubname = ANY ($4)`

// schemaRoutes needs PostgreSQL 15. SET SCHEMA updates a table's dependency on its schema.
const schemaRoutes = `
	UNION ALL SELECT s.oid || ' ' || d.xmin || links, links = '', NULL FROM line
	JOIN pg_depend d ON (d.classid, d.objid, d.refclassid) = ('pg_class'::regclass, line.oid, 'pg_namespace'::regclass)
	JOIN pg_publication_namespace s ON (pnnspid, pnpubid) = (d.refobjid, p.oid)`

const describeColumns = `
	SELECT jsonb_agg(jsonb_build_object(
		'name', a.attname, 'number', a.attnum, 'type', a.atttypid::int8, 'mod', a.atttypmod, 'generated', a.attgenerated,
		'formula_id', (SELECT oid::int8 FROM pg_attrdef WHERE (adrelid, adnum) = (c.oid, a.attnum) AND a.attgenerated <> ''),
		'collation', ` + collationFields + `,
		'labels', (SELECT jsonb_agg(jsonb_build_object('oid', oid::int8, 'name', enumlabel, 'version', xmin::text) ORDER BY enumsortorder)
		           FROM pg_enum WHERE enumtypid = base.oid),
		'base', jsonb_build_object(
			'schema', (SELECT nspname FROM pg_namespace WHERE oid = base.typnamespace), 'name', base.typname, 'kind', base.typtype,
			'mod', base.mod, 'array', base.in_array, 'sql', format_type(base.oid, base.mod) || CASE WHEN base.in_array THEN '[]' ELSE '' END,
			'structure', CASE WHEN base.typtype <> 'e' AND base.oid >= 16384 THEN (` + describeStructure + `) END)) ORDER BY a.attnum)
	FROM pg_attribute a, LATERAL (
		WITH RECURSIVE chain (oid, mod, in_array, depth) AS (
			SELECT a.atttypid, a.atttypmod, false, 0
			UNION ALL SELECT CASE typtype WHEN 'd' THEN typbasetype ELSE typelem END, CASE typtype WHEN 'd' THEN typtypmod ELSE mod END,
			                 in_array OR typtype <> 'd', depth + 1
			FROM chain JOIN pg_type USING (oid) WHERE typtype = 'd' OR NOT in_array AND typelem <> 0 AND typstorage <> 'p')
		SELECT oid, typname, typnamespace, typtype, mod, in_array FROM (TABLE chain ORDER BY depth DESC LIMIT 1) last JOIN pg_type USING (oid)) base
	WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped`

const describeStructure = `
	WITH RECURSIVE inside (oid) AS (
		SELECT base.oid
		UNION SELECT unnest(ARRAY[typbasetype, typelem] || ARRAY(SELECT atttypid FROM pg_attribute WHERE attrelid = typrelid AND attnum > 0) ||
		                    ARRAY(SELECT rngsubtype FROM pg_range r WHERE t.oid::text IN (rngtypid::text, to_jsonb(r) ->> 'rngmultitypid')))
		FROM inside JOIN pg_type t USING (oid))
	SELECT md5(string_agg(concat(inside.oid,
		ARRAY(SELECT enumlabel || xmin FROM pg_enum WHERE enumtypid = inside.oid ORDER BY oid),
		ARRAY(SELECT (attnum, atttypid)::text FROM pg_attribute WHERE attrelid = (SELECT typrelid FROM pg_type WHERE oid = inside.oid) ORDER BY attnum)),
		' ' ORDER BY inside.oid))
	FROM inside`

// version returns the source's major version.
func (s *source) version() (major int) {
	_, _ = fmt.Sscanf(s.PgConn().ParameterStatus("server_version"), "%d", &major) // every release begins with it
	return major
}

// describe returns tables as they are now, in their order. One that is gone has no parts.
func (s *source) describe(ctx context.Context, sub subscription, tables []published) ([]published, error) {
	oids, schemas, names := make([]uint32, len(tables)), make([]string, len(tables)), make([]string, len(tables))
	for i, p := range tables {
		oids[i], schemas[i], names[i] = p.OID, p.Schema, p.Name
	}
	query := describeTables
	if s.version() < 15 {
		query = strings.Replace(query, schemaRoutes, "", 1)
	}
	rows, _ := s.Query(ctx, query, oids, schemas, names, sub.Publications, sub.includesChildren())
	found, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (published, error) {
		var p *published
		if err := row.Scan(&p); p == nil || err != nil {
			return published{}, err
		}
		p.applyRoutes(sub.EnumsAsText)
		return *p, nil
	})
	return found, fromSource(err)
}

// listPublished leaves out a table whose rows another one shows.
const listPublished = `
	WITH RECURSIVE entry AS (
		SELECT DISTINCT c.oid, n.nspname, c.relname FROM pg_publication_tables t
		JOIN pg_namespace n ON n.nspname = t.schemaname JOIN pg_class c ON (c.relnamespace, c.relname) = (n.oid, t.tablename)
		WHERE pubname = ANY ($1)
	), below (oid) AS (
		SELECT inhrelid FROM entry JOIN pg_inherits ON inhparent = entry.oid
		UNION SELECT inhrelid FROM below JOIN pg_inherits ON inhparent = below.oid)
	SELECT oid, nspname, relname FROM entry
	WHERE oid NOT IN (SELECT oid FROM below JOIN pg_class USING (oid) WHERE relispartition OR $2) ORDER BY nspname, relname`

// readPublished returns all the tables of sub's publications, or all their problems.
func (s *source) readPublished(ctx context.Context, sub subscription) ([]published, error) {
	if err := s.checkPublications(ctx, sub); err != nil {
		return nil, err
	}
	rows, _ := s.Query(ctx, listPublished, sub.Publications, sub.includesChildren())
	listed, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (p published, err error) {
		return p, row.Scan(&p.OID, &p.Schema, &p.Name)
	})
	if err != nil {
		return nil, fromSource(err)
	}
	tables, err := s.describe(ctx, sub, listed)
	if err != nil {
		return nil, err
	}
	var problems []string
	for i, p := range tables {
		problems = append(problems, p.problems(listed[i])...)
	}
	if problems != nil {
		return nil, errProblems(problems)
	}
	for _, p := range tables {
		if err := s.readFormulas(ctx, p); err != nil {
			return nil, err
		}
	}
	return tables, nil
}

func (s *source) checkPublications(ctx context.Context, sub subscription) error {
	var absent *string
	err := s.QueryRow(ctx, `SELECT min(name) FROM unnest($1::text[]) name WHERE name NOT IN (SELECT pubname FROM pg_publication)`, sub.Publications).Scan(&absent)
	if err != nil || absent == nil {
		return fromSource(err)
	}
	return obstacle{sqlerr.New(sqlerr.UndefinedObject, `publication "%s" does not exist on the source`, *absent).
		WithHint("Create it, or run pgmosaic follow again.")}
}

// readFormulas fills in those of p's computed columns.
func (s *source) readFormulas(ctx context.Context, p published) error {
	for i := range p.Columns {
		if c := &p.Columns[i]; c.Computed {
			if err := s.QueryRow(ctx, "SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE oid = $1", c.FormulaID).Scan(&c.Formula); err != nil {
				return fromSource(err)
			}
		}
	}
	return nil
}

// readFilter returns the WHERE clause of the rows that some routes publish, or "".
func (s *source) readFilter(ctx context.Context, routes []route) (clause string, err error) {
	var entries []uint32
	for _, r := range routes {
		if entries = append(entries, r.Entry); !r.Filtered {
			return "", nil
		}
	}
	err = s.QueryRow(ctx, `SELECT ' WHERE (' || string_agg('(' || pg_get_expr(prqual, prrelid) || ')', ' OR ') || ')' FROM pg_publication_rel WHERE oid = ANY ($1)`,
		entries).Scan(&clause)
	return clause, fromSource(err)
}

// The ends of the source's WAL: what it can send, and what it has shown to queries.
const (
	flushedEnd  = "CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_flush_lsn() END::text"
	insertedEnd = "CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_insert_lsn() END::text"
)
