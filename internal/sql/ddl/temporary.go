package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// Temporary objects are ordinary ones, in a schema that is dropped when its session ends.

// tempSchema returns the session's temporary schema, and creates it if need be.
func (r *runner) tempSchema() (string, error) {
	name := catalog.TempSchema(r.Session.BackendPID())
	if !r.user().WritesAll {
		return "", sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to create temporary tables in database "%s"`, r.Session.Database())
	}
	if r.catalog().HasSchema(name) {
		return name, nil
	}
	oid, err := r.Tx.NewOID()
	if err != nil {
		return "", err
	}
	return name, r.Tx.CreateSchema(catalog.Schema{OID: oid, Name: name, Properties: r.owned()})
}

func (r *runner) isTempSchema(name string) bool {
	return name == catalog.TempAlias || r.Session != nil && name == catalog.TempSchema(r.Session.BackendPID())
}

func setOnCommit(t *catalog.Table, action pg.OnCommitAction) error {
	switch {
	case action != pg.OnCommitAction_ONCOMMIT_NOOP && !catalog.IsTemporary(t.Schema):
		return sqlerr.New(sqlerr.InvalidTableDefinition, "ON COMMIT can only be used on temporary tables")
	case action == pg.OnCommitAction_ONCOMMIT_DELETE_ROWS:
		t.OnCommit = catalog.DeleteRows
	case action == pg.OnCommitAction_ONCOMMIT_DROP:
		t.OnCommit = catalog.DropTable
	}
	return nil
}

func (r *runner) onCommit(isDue func(*catalog.Table) bool) error {
	var doomed objects
	for _, t := range r.catalog().Tables() {
		if !isDue(t) {
			continue
		}
		if t.OnCommit == catalog.DropTable {
			doomed.relations = append(doomed.relations, t)
			continue
		}
		reader, err := r.Snapshot.Reader(t)
		if err != nil {
			return err
		}
		if rows, _ := reader.Size(); rows == 0 {
			continue
		}
		if err := r.Tx.Truncate(t); err != nil {
			return err
		}
	}
	return r.dropObjects(doomed, pg.DropBehavior_DROP_CASCADE)
}

// dropTemporary drops the chosen schemas and all in them, without a notice.
func (r *runner) dropTemporary(chosen func(schema string) bool) error {
	var doomed objects
	for _, schema := range r.catalog().Schemas() {
		if chosen(schema.Name) {
			doomed.schemas = append(doomed.schemas, schema.Name)
		}
	}
	r.Notice = func(*sqlerr.Error) {}
	return r.dropObjects(doomed, pg.DropBehavior_DROP_CASCADE)
}

// temporaryIfNeeded returns the name of a view, made temporary if it reads a temporary relation.
func (r *runner) temporaryIfNeeded(name *pg.RangeVar, reads []types.OID) *pg.RangeVar {
	isTemporary := func(oid types.OID) bool { return catalog.IsTemporary(r.catalog().TableByOID(oid).Schema) }
	if name.Relpersistence == "t" || !slices.ContainsFunc(reads, isTemporary) {
		return name
	}
	r.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, `view "%s" will be a temporary view`, name.Relname))
	name = proto.CloneOf(name)
	name.Relpersistence = "t"
	return name
}
