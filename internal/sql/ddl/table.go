package ddl

import (
	"cmp"
	"fmt"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

func (r *runner) createTable(n *pg.CreateStmt) error {
	if err := cmp.Or(
		refuseIf(n.Partspec != nil || n.Partbound != nil, "partitioning"),
		refuseIf(len(n.InhRelations) > 0, "INHERITS"),
		refuseIf(n.OfTypename != nil, "a typed table"),
		refuseStorage(n.AccessMethod, n.Options, n.Tablespacename),
	); err != nil {
		return err
	}
	t, err := r.newTable(n.Relation, n.IfNotExists)
	if t == nil {
		if sqlerr.Is(err, sqlerr.InvalidSchemaName) {
			return at(err, n.Relation.Location)
		}
		return err
	}
	if err := setOnCommit(t, n.Oncommit); err != nil {
		return err
	}
	var constraints []constraint
	for _, element := range n.TableElts {
		switch e := element.Node.(type) {
		case *pg.Node_ColumnDef:
			own, err := r.defineColumn(t, e.ColumnDef)
			if err != nil {
				return err
			}
			constraints = append(constraints, own...)
		case *pg.Node_Constraint:
			constraints = append(constraints, tableConstraint(e.Constraint))
		default:
			return sqlerr.Unsupported("LIKE in CREATE TABLE")
		}
	}
	for _, element := range n.TableElts {
		if def := element.GetColumnDef(); generatedAs(def) != nil {
			if err := r.defineGenerated(t, columnPosition(t, def.Colname), generatedAs(def)); err != nil {
				return err
			}
		}
	}
	if err := r.defineConstraints(t, constraints); err != nil {
		return err
	}
	return r.put(t)
}

func refuseStorage(method string, options []*pg.Node, tablespace string) error {
	return cmp.Or(
		refuseIf(method != "" && method != "heap", "a table access method other than heap"),
		refuseIf(len(options) > 0, "a storage parameter on a table"),
		refuseIf(tablespace != "", "TABLESPACE"),
	)
}

// newTable returns a definition without columns. It is nil if the name is taken,
// which under IF NOT EXISTS is no error.
func (r *runner) newTable(name *pg.RangeVar, ifNotExists bool) (*catalog.Table, error) {
	schema, err := r.creationSchema(name)
	if err != nil {
		return nil, err
	}
	if r.hasRelation(schema, name.Relname) {
		return nil, r.skipIf(ifNotExists, errRelationExists(name.Relname))
	}
	if err := r.checkRowTypeFree(schema, name.Relname); err != nil {
		return nil, err
	}
	oid, err := r.Tx.NewOID()
	if err != nil {
		return nil, err
	}
	return &catalog.Table{OID: oid, Schema: schema, Name: name.Relname, Properties: r.owned()}, nil
}

// firstSelect returns the leftmost branch of a query, which is where INTO stands.
func firstSelect(n *pg.SelectStmt) *pg.SelectStmt {
	for n.Larg != nil {
		n = n.Larg
	}
	return n
}

func (r *runner) selectInto(n *pg.SelectStmt) (tag string, err error) {
	plain := proto.CloneOf(n)
	firstSelect(plain).IntoClause = nil
	return r.createTableAs(&pg.CreateTableAsStmt{
		Query:   &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: plain}},
		Into:    firstSelect(n).IntoClause,
		Objtype: pg.ObjectType_OBJECT_TABLE,
	})
}

func (r *runner) createTableAs(n *pg.CreateTableAsStmt) (tag string, err error) {
	const tagWithoutRows = "CREATE TABLE AS"
	into := n.Into
	if err := cmp.Or(
		refuseIf(n.Objtype != pg.ObjectType_OBJECT_TABLE, "a materialized view"),
		refuseIf(n.Query.GetSelectStmt() == nil, "CREATE TABLE AS EXECUTE"),
		refuseStorage(into.AccessMethod, into.Options, into.TableSpaceName),
	); err != nil {
		return "", err
	}
	source, err := bind.Statement(r.stmt.With(n.Query), r.binding())
	if err != nil {
		return "", err
	}
	if r.Authorize != nil {
		if err := r.Authorize(source); err != nil {
			return "", err
		}
	}
	if err := r.lockSources(source); err != nil {
		return "", err
	}
	if source.Write != nil {
		return "", sqlerr.Unsupported("a data-modifying statement in the WITH of CREATE TABLE AS")
	}
	t, err := r.newTable(into.Rel, n.IfNotExists)
	if t == nil {
		return tagWithoutRows, err
	}
	if len(into.ColNames) > len(source.Columns) {
		return "", sqlerr.New(sqlerr.SyntaxError, "too many column names were specified")
	}
	if err := cmp.Or(setOnCommit(t, into.OnCommit), appendResultColumns(t, source.Columns, parse.Names(into.ColNames))); err != nil {
		return "", err
	}
	if err := r.put(t); err != nil || into.SkipData {
		return tagWithoutRows, err
	}
	count, err := r.fill(t, source, r.Snapshot)
	return fmt.Sprint("SELECT ", count), err
}

// appendResultColumns gives t the columns of a query, the first of them renamed.
func appendResultColumns(t *catalog.Table, fields []logical.Field, names []string) error {
	for i, field := range fields {
		if i < len(names) {
			field.Name = names[i]
		}
		if field.Type.IsRecord() || field.Type.Elem != nil && field.Type.Elem.IsRecord() {
			return sqlerr.Unsupported(`a row as the value of column "%s"`, field.Name)
		}
		if field.Collation == types.NoCollation {
			return sqlerr.New(sqlerr.IndeterminateCollation, `no collation was derived for column "%s" with collatable type %s`, field.Name, field.Type).
				WithHint("Use the COLLATE clause to set the collation explicitly.")
		}
		if err := appendColumn(t, catalog.Column{Name: field.Name, Type: field.Type, Mod: field.Mod, Collation: field.Collation}); err != nil {
			return err
		}
	}
	return nil
}

// fill stores in an empty table the rows that a query finds in a snapshot. It tests only unique keys.
func (r *runner) fill(t *catalog.Table, source *logical.Statement, from *table.Snapshot) (count int64, err error) {
	rows, err := exec.Open(r.ctx, source, r.execution(from))
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	snapshot, err := r.Tx.Step()
	if err != nil {
		return 0, err
	}
	defer snapshot.Close()
	w, err := snapshot.Writer(t)
	if err != nil {
		return 0, err
	}
	for ; ; count++ {
		values, ok, err := rows.Next(r.ctx)
		if err != nil {
			return 0, err
		}
		if !ok {
			return count, w.Finish(r.ctx)
		}
		if _, err := w.Insert(r.ctx, values); err != nil {
			return 0, err
		}
	}
}
