package fdw

import (
	"context"
	"fmt"
	"slices"

	"pgmosaic/internal/types"

	"github.com/jackc/pgx/v5"
)

// table is a table or view of the sidecar, or a foreign table in PostgreSQL.
type table struct {
	name    string
	columns []column
	view    bool

	// For PostgreSQL's tables only.
	partitioned  bool
	hasFetchSize bool
	remoteName   string
	dependents   string // the objects that stand in the way of a drop; "" if none
	parent       string // describes the table of which it is a partition; "" if none
}

func findTable(tables []table, name string) (table, bool) {
	if i := slices.IndexFunc(tables, func(t table) bool { return t.name == name }); i >= 0 {
		return tables[i], true
	}
	return table{}, false
}

func (t table) column(name string) (column, bool) {
	if i := slices.IndexFunc(t.columns, func(c column) bool { return c.name == name }); i >= 0 {
		return t.columns[i], true
	}
	return column{}, false
}

type column struct {
	name      string
	typeName  string // as format_type prints it, qualified unless built in
	collation string // "" for the type's default
	notNull   bool

	foldsUnicode bool // in the sidecar, it is text that is not declared COLLATE "C"

	// For PostgreSQL's tables only.
	remoteName string
	dependents string
}

// extension is one that PostgreSQL has installed or could install.
type extension struct {
	installed bool
	schema    string
}

// postgresState is all that a plan needs to know about PostgreSQL.
type postgresState struct {
	extensions    map[string]extension
	server        options // nil if there is no server yet
	userMapping   options // nil if there is no mapping yet
	collation     string  // for text that has the sidecar's default
	hasSchema     bool
	namesInUse    map[string]bool // of relations and types in the local schema
	knownTypes    map[string]bool // among the types of the sidecar's columns
	foreignTables []table         // those that mirror the remote schema
	partitioned   []table
}

// inspect runs read in a transaction in which every type that is not built in
// prints with its schema.
func inspect(ctx context.Context, conn *pgx.Conn, read func(pgx.Tx) error) error {
	return pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.RepeatableRead}, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "SET LOCAL search_path = pg_catalog"); err != nil {
			return err
		}
		return read(tx)
	})
}

// appendColumn adds the next row of a listing of columns, ordered by table. A table
// without columns comes as one row whose column has no name.
func appendColumn(tables []table, t table, c column) []table {
	if len(tables) == 0 || tables[len(tables)-1].name != t.name {
		tables = append(tables, t)
	}
	if last := &tables[len(tables)-1]; c.name != "" {
		last.columns = append(last.columns, c)
	}
	return tables
}

const (
	columnFields = `
		c.relname, coalesce(a.attname, ''), coalesce(format_type(a.atttypid, a.atttypmod), ''),
		coalesce(l.collname, ''), coalesce(a.attnotnull, false)`
	columnSources = `
		pg_class c
		JOIN pg_namespace n ON n.oid = c.relnamespace
		LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
		LEFT JOIN pg_collation l ON l.oid = a.attcollation AND l.collname <> 'default'`
	schemaExists = `SELECT count(*) > 0 FROM pg_namespace WHERE nspname = $1`
)

func readBoth(ctx context.Context, postgres, sidecar *pgx.Conn, schemas Schemas) (local *postgresState, remote []table, err error) {
	collation, err := chooseCollation(ctx, postgres)
	if err != nil {
		return nil, nil, fmt.Errorf("read PostgreSQL's collations: %w", err)
	}
	if remote, err = readSidecar(ctx, sidecar, schemas.Remote, collation); err != nil {
		return nil, nil, fmt.Errorf("read the sidecar's catalog: %w", err)
	}
	if local, err = readPostgres(ctx, postgres, schemas, remote); err != nil {
		return nil, nil, fmt.Errorf("read PostgreSQL's catalog: %w", err)
	}
	local.collation = collation
	return local, remote, nil
}

// readSidecar gives the columns that fold case by Unicode the collation of that name.
func readSidecar(ctx context.Context, sidecar *pgx.Conn, schema, collation string) (tables []table, err error) {
	err = inspect(ctx, sidecar, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "SET LOCAL pgmosaic.catalog_collation = pg_c_utf8"); err != nil {
			return err
		}
		var exists bool
		if err := tx.QueryRow(ctx, schemaExists, schema).Scan(&exists); err != nil {
			return err
		}
		if !exists {
			return fmt.Errorf("it has no schema %s: create it there, or name another", quoteName(schema))
		}
		var t table
		var c column
		rows, _ := tx.Query(ctx, `SELECT `+columnFields+`, c.relkind = 'v' FROM `+columnSources+`
			WHERE n.nspname = $1 AND c.relkind IN ('r', 'v')
			ORDER BY c.relname, a.attnum`, schema)
		_, err := pgx.ForEachRow(rows, []any{&t.name, &c.name, &c.typeName, &c.collation, &c.notNull, &t.view}, func() error {
			if c.foldsUnicode = slices.Contains(types.UnicodeCollationNames, c.collation); c.foldsUnicode {
				c.collation = collation
			}
			tables = appendColumn(tables, t, c)
			return nil
		})
		return err
	})
	return tables, err
}

func readPostgres(ctx context.Context, postgres *pgx.Conn, schemas Schemas, remote []table) (*postgresState, error) {
	s := &postgresState{}
	return s, inspect(ctx, postgres, func(tx pgx.Tx) error {
		if err := s.readExtensions(ctx, tx); err != nil {
			return err
		}
		if err := s.readServer(ctx, tx, schemas.server()); err != nil {
			return err
		}
		if err := s.readNames(ctx, tx, schemas.Local, remote); err != nil {
			return err
		}
		return s.readTables(ctx, tx, schemas)
	})
}

func (s *postgresState) readExtensions(ctx context.Context, tx pgx.Tx) error {
	s.extensions = map[string]extension{}
	var name string
	var e extension
	rows, _ := tx.Query(ctx, `
		SELECT a.name, e.oid IS NOT NULL, coalesce(n.nspname, '')
		FROM pg_available_extensions a
		LEFT JOIN pg_extension e ON e.extname = a.name
		LEFT JOIN pg_namespace n ON n.oid = e.extnamespace`)
	_, err := pgx.ForEachRow(rows, []any{&name, &e.installed, &e.schema}, func() error {
		s.extensions[name] = e
		return nil
	})
	return err
}

func (s *postgresState) readServer(ctx context.Context, tx pgx.Tx, server string) error {
	var serverOptions, mappingOptions []string
	err := tx.QueryRow(ctx, `SELECT
		(SELECT coalesce(srvoptions, '{}') FROM pg_foreign_server WHERE srvname = $1),
		(SELECT coalesce(umoptions, '{}') FROM pg_user_mappings WHERE srvname = $1 AND usename = current_user)`,
		server).Scan(&serverOptions, &mappingOptions)
	s.server, s.userMapping = parseOptions(serverOptions), parseOptions(mappingOptions)
	return err
}

func (s *postgresState) readNames(ctx context.Context, tx pgx.Tx, schema string, remote []table) error {
	var typeNames, inUse, known []string
	for _, t := range remote {
		for _, c := range t.columns {
			typeNames = append(typeNames, c.typeName)
		}
	}
	// An array type does not block a name: PostgreSQL renames it out of the way.
	err := tx.QueryRow(ctx, `SELECT (`+schemaExists+`),
		ARRAY(SELECT relname FROM pg_class c, pg_namespace n WHERE n.oid = c.relnamespace AND nspname = $1 UNION
		      SELECT typname FROM pg_type t, pg_namespace n WHERE n.oid = t.typnamespace AND nspname = $1 AND typelem = 0),
		ARRAY(SELECT DISTINCT name FROM unnest($2::text[]) name WHERE to_regtype(name) IS NOT NULL)`,
		schema, typeNames).Scan(&s.hasSchema, &inUse, &known)
	s.namesInUse, s.knownTypes = setOf(inUse), setOf(known)
	return err
}

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}

// localColumns lists the partitioned tables in schema $1, and its foreign tables of
// server $2 that mirror schema $3. A user may have renamed a table or a column; its
// option still names the original. An obstacle is an object that depends on the
// table, one of its columns or its row type, and is not dropped with it
// automatically as a constraint is.
const localColumns = `
	WITH obstacle AS NOT MATERIALIZED (
		SELECT d.refclassid, d.refobjid, d.refobjsubid,
		       coalesce(pg_describe_object('pg_class'::regclass, r.ev_class, 0), pg_describe_object(d.classid, d.objid, d.objsubid)) AS name
		FROM pg_depend d
		LEFT JOIN pg_rewrite r ON d.classid = 'pg_rewrite'::regclass AND r.oid = d.objid
		LEFT JOIN pg_trigger g ON d.classid = 'pg_trigger'::regclass AND g.oid = d.objid
		WHERE d.deptype = 'n' AND g.tgname IS DISTINCT FROM '` + guardName + `' AND NOT EXISTS (
			SELECT FROM pg_depend own
			WHERE (own.classid, own.objid, own.refclassid, own.refobjid) = (d.classid, d.objid, d.refclassid, d.refobjid)
			  AND own.deptype IN ('a', 'i') AND d.refobjsubid IN (0, own.refobjsubid)))
	SELECT ` + columnFields + `,
		coalesce((SELECT option_value FROM pg_options_to_table(f.ftoptions) WHERE option_name = 'table_name'), c.relname),
		coalesce((SELECT option_value FROM pg_options_to_table(a.attfdwoptions) WHERE option_name = 'column_name'), a.attname, ''),
		(SELECT coalesce(string_agg(DISTINCT name, ', '), '') FROM obstacle
		 WHERE (refclassid, refobjid) IN (('pg_class'::regclass, c.oid), ('pg_type'::regclass, c.reltype))),
		(SELECT coalesce(string_agg(DISTINCT name, ', '), '') FROM obstacle
		 WHERE (refclassid, refobjid, refobjsubid) = ('pg_class'::regclass, c.oid, a.attnum)),
		c.relkind = 'p',
		coalesce((SELECT pg_describe_object('pg_class'::regclass, inhparent, 0) FROM pg_inherits WHERE inhrelid = c.oid AND c.relispartition), ''),
		EXISTS (SELECT FROM pg_options_to_table(f.ftoptions) WHERE option_name = 'fetch_size')
	FROM ` + columnSources + `
	LEFT JOIN pg_foreign_table f ON f.ftrelid = c.oid
	LEFT JOIN pg_foreign_server s ON s.oid = f.ftserver
	WHERE n.nspname = $1 AND (c.relkind = 'p' OR s.srvname = $2
	  AND coalesce((SELECT option_value FROM pg_options_to_table(f.ftoptions) WHERE option_name = 'schema_name'), n.nspname) = $3)
	ORDER BY c.relname, a.attnum`

func (s *postgresState) readTables(ctx context.Context, tx pgx.Tx, schemas Schemas) error {
	var t table
	var c column
	rows, _ := tx.Query(ctx, localColumns, schemas.Local, schemas.server(), schemas.Remote)
	fields := []any{&t.name, &c.name, &c.typeName, &c.collation, &c.notNull, &t.remoteName, &c.remoteName, &t.dependents, &c.dependents, &t.partitioned, &t.parent, &t.hasFetchSize}
	_, err := pgx.ForEachRow(rows, fields, func() error {
		if t.partitioned {
			s.partitioned = appendColumn(s.partitioned, t, c)
		} else {
			s.foreignTables = appendColumn(s.foreignTables, t, c)
		}
		return nil
	})
	return err
}
