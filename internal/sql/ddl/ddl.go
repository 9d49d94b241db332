package ddl

import (
	"context"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// Context is the transaction and the session that a statement runs in.
type Context struct {
	Tx       *table.Tx
	Snapshot *table.Snapshot // the statement's; the caller closes it
	Bind     bind.Context
	Session  funcs.Session
	Notice   func(*sqlerr.Error)

	// Authorize checks the privileges for a query that the statement holds. It may be nil.
	Authorize func(*logical.Statement) error

	InTransaction bool // in a block, explicit or of several statements

	// For the queries that a statement runs.
	Params      []types.Value
	Settings    plan.Settings
	MemoryLimit int64
}

// runner is the state of running one statement.
type runner struct {
	Context
	ctx  context.Context
	stmt parse.Statement
}

// Handles reports whether Run runs statements of n's kind.
func Handles(n *pg.Node) bool { return Command(n) != "" }

// Writes reports whether a read-only transaction must refuse n.
func Writes(n *pg.Node) bool { return n.GetVacuumStmt() == nil }

// Command names a statement as messages do, and as most tags do. It is empty if
// Run does not run it.
func Command(node *pg.Node) string {
	switch n := node.GetNode().(type) {
	case *pg.Node_CreateSchemaStmt:
		return "CREATE SCHEMA"
	case *pg.Node_CreateExtensionStmt:
		return "CREATE EXTENSION"
	case *pg.Node_CreateEnumStmt:
		return "CREATE TYPE"
	case *pg.Node_AlterEnumStmt:
		return "ALTER TYPE"
	case *pg.Node_CreateSeqStmt:
		return "CREATE SEQUENCE"
	case *pg.Node_AlterSeqStmt:
		return "ALTER SEQUENCE"
	case *pg.Node_CommentStmt:
		return "COMMENT"
	case *pg.Node_GrantStmt:
		if n.GrantStmt.IsGrant {
			return "GRANT"
		}
		return "REVOKE"
	case *pg.Node_AlterOwnerStmt:
		return "ALTER " + unsupported.ObjectKind(n.AlterOwnerStmt.ObjectType)
	case *pg.Node_ReassignOwnedStmt:
		return "REASSIGN OWNED"
	case *pg.Node_DropOwnedStmt:
		return "DROP OWNED"
	case *pg.Node_CreateStmt:
		return "CREATE TABLE"
	case *pg.Node_CreateTableAsStmt:
		return "CREATE TABLE AS"
	case *pg.Node_SelectStmt:
		if firstSelect(n.SelectStmt).IntoClause != nil {
			return "SELECT INTO"
		}
	case *pg.Node_IndexStmt:
		return "CREATE INDEX"
	case *pg.Node_ViewStmt:
		return "CREATE VIEW"
	case *pg.Node_AlterTableStmt:
		return "ALTER " + unsupported.ObjectKind(n.AlterTableStmt.Objtype)
	case *pg.Node_AlterObjectSchemaStmt:
		return "ALTER " + unsupported.ObjectKind(n.AlterObjectSchemaStmt.ObjectType)
	case *pg.Node_RenameStmt:
		if kind := renamedKind(n.RenameStmt); kind != pg.ObjectType_OBJECT_ROLE {
			return "ALTER " + unsupported.ObjectKind(kind)
		}
	case *pg.Node_DropStmt:
		return "DROP " + unsupported.ObjectKind(n.DropStmt.RemoveType)
	case *pg.Node_TruncateStmt:
		return "TRUNCATE TABLE"
	case *pg.Node_ReindexStmt:
		return "REINDEX"
	case *pg.Node_VacuumStmt:
		if n.VacuumStmt.IsVacuumcmd {
			return "VACUUM"
		}
		return "ANALYZE"
	}
	return ""
}

// Run runs a statement and returns its command tag. Of DISCARD it does the part that drops temporary objects.
func Run(ctx context.Context, stmt parse.Statement, c Context) (tag string, err error) {
	r := &runner{Context: c, ctx: ctx, stmt: stmt}
	switch n := stmt.Node.Node.(type) {
	case *pg.Node_CreateSchemaStmt:
		err = r.createSchema(n.CreateSchemaStmt)
	case *pg.Node_CreateExtensionStmt:
		err = r.createExtension(n.CreateExtensionStmt)
	case *pg.Node_CreateEnumStmt:
		err = r.createEnum(n.CreateEnumStmt)
	case *pg.Node_AlterEnumStmt:
		err = r.alterEnum(n.AlterEnumStmt)
	case *pg.Node_CreateSeqStmt:
		err = r.createSequence(n.CreateSeqStmt)
	case *pg.Node_AlterSeqStmt:
		err = r.alterSequence(n.AlterSeqStmt)
	case *pg.Node_CommentStmt:
		err = r.comment(n.CommentStmt)
	case *pg.Node_GrantStmt:
		err = r.grant(n.GrantStmt)
	case *pg.Node_AlterOwnerStmt:
		err = r.alterOwner(n.AlterOwnerStmt)
	case *pg.Node_ReassignOwnedStmt:
		err = r.reassignOwned(n.ReassignOwnedStmt)
	case *pg.Node_DropOwnedStmt:
		err = r.dropOwned(n.DropOwnedStmt)
	case *pg.Node_DiscardStmt:
		err = r.dropTemporary(r.isTempSchema)
	case *pg.Node_CreateStmt:
		err = r.createTable(n.CreateStmt)
	case *pg.Node_CreateTableAsStmt:
		return r.createTableAs(n.CreateTableAsStmt)
	case *pg.Node_SelectStmt:
		return r.selectInto(n.SelectStmt)
	case *pg.Node_IndexStmt:
		err = r.createIndex(n.IndexStmt)
	case *pg.Node_ViewStmt:
		err = r.createView(n.ViewStmt)
	case *pg.Node_AlterTableStmt:
		err = r.alterTable(n.AlterTableStmt)
	case *pg.Node_AlterObjectSchemaStmt:
		err = r.setSchema(n.AlterObjectSchemaStmt)
	case *pg.Node_RenameStmt:
		err = r.rename(n.RenameStmt)
	case *pg.Node_DropStmt:
		err = r.drop(n.DropStmt)
	case *pg.Node_TruncateStmt:
		err = r.truncate(n.TruncateStmt)
	case *pg.Node_ReindexStmt:
		err = r.reindex(n.ReindexStmt)
	case *pg.Node_VacuumStmt:
		err = r.vacuum(n.VacuumStmt)
	default:
		err = unsupported.Statement(stmt.Node)
	}
	return Command(stmt.Node), err
}

// catalog returns the definitions, with the statement's changes so far.
func (r *runner) catalog() *catalog.Catalog { return r.Tx.Catalog() }

func (r *runner) binding() bind.Context {
	c := r.Bind
	c.Catalog, c.Env = r.catalog(), r.envWith(r.scope())
	return c
}

// envWith returns the session's settings, with the names of a scope.
func (r *runner) envWith(names pgcatalog.Scope) *types.Env {
	env := *r.Bind.Env
	env.Names = &names
	return &env
}

func (r *runner) put(t *catalog.Table) error {
	if err := r.lock(t.OID); err != nil {
		return err
	}
	return r.Tx.PutTable(r.ctx, t)
}

// skipIf turns err into a notice if the statement said IF [NOT] EXISTS.
func (r *runner) skipIf(allowed bool, err *sqlerr.Error) error {
	if !allowed {
		return err
	}
	code := err.Code
	if strings.HasSuffix(err.Message, "does not exist") || code == sqlerr.ObjectNotInPrerequisiteState {
		code = sqlerr.SuccessfulCompletion
	}
	r.Notice(sqlerr.New(code, "%s, skipping", err.Message))
	return nil
}

// refuseIf refuses a clause that is present. cmp.Or picks the first of several.
func refuseIf(present bool, clause string) error {
	if present {
		return sqlerr.Unsupported("%s", clause)
	}
	return nil
}
