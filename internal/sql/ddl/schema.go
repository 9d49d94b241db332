package ddl

import (
	"cmp"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

func (r *runner) createSchema(n *pg.CreateSchemaStmt) (err error) {
	if err := cmp.Or(refuseIf(len(n.SchemaElts) > 0, "a statement within CREATE SCHEMA"), r.requireAdministrator()); err != nil {
		return err
	}
	schema := catalog.Schema{OID: catalog.PublicOID, Name: n.Schemaname, Properties: r.owned()}
	if n.Authrole != nil {
		if schema.Owner, err = r.role(n.Authrole); err != nil {
			return err
		}
		schema.Name = cmp.Or(schema.Name, n.Authrole.Rolename, r.Session.User())
	}
	if strings.HasPrefix(schema.Name, "pg_") {
		return sqlerr.New(sqlerr.ReservedName, `unacceptable schema name "%s"`, schema.Name).
			WithDetail(`The prefix "pg_" is reserved for system schemas.`)
	}
	if r.scope().HasSchema(schema.Name) {
		return r.skipIf(n.IfNotExists, sqlerr.New(sqlerr.DuplicateSchema, `schema "%s" already exists`, schema.Name))
	}
	// A re-created public schema keeps its OID, which cube and vector refer to.
	if schema.Name != catalog.PublicSchema {
		if schema.OID, err = r.Tx.NewOID(); err != nil {
			return err
		}
	}
	return r.Tx.CreateSchema(schema)
}

// createExtension succeeds for the extensions that are built in, so that scripts
// written for PostgreSQL run.
func (r *runner) createExtension(n *pg.CreateExtensionStmt) error {
	extension, ok := pgcatalog.FindExtension(n.Extname)
	if !ok {
		return sqlerr.New(sqlerr.FeatureNotSupported, `extension "%s" is not available`, n.Extname).
			WithHint("The extensions cube, earthdistance, postgis and vector are built in, and no other can be added.")
	}
	for _, item := range n.Options {
		option := item.GetDefElem()
		if err := cmp.Or(
			refuseIf(option.Defname == "schema" && parse.OptionText(option) != catalog.PublicSchema, "an extension in a schema other than public"),
			refuseIf(option.Defname == "new_version" && parse.OptionText(option) != extension.Version, "a version other than "+extension.Version),
		); err != nil {
			return err
		}
	}
	if n.IfNotExists {
		return r.skipIf(true, sqlerr.New(sqlerr.DuplicateObject, `extension "%s" already exists`, n.Extname))
	}
	return r.requireAdministrator()
}
