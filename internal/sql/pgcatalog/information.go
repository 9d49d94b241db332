package pgcatalog

import (
	"iter"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

func (c Context) database() name { return name(c.Session.Database()) }

type infoSchema struct{ CatalogName, SchemaName, SchemaOwner name }

func infoSchemaRows(c Context) (rows []infoSchema) {
	for _, schema := range c.scope().schemas() {
		rows = append(rows, infoSchema{c.database(), name(schema.Name), c.ownerOf(schema.Properties)})
	}
	return rows
}

type infoTable struct {
	TableCatalog, TableSchema, TableName                               name
	TableType                                                          varchar
	SelfReferencingColumnName                                          *name
	ReferenceGeneration                                                *varchar
	UserDefinedTypeCatalog, UserDefinedTypeSchema, UserDefinedTypeName *name
	IsInsertableInto, IsTyped                                          yesOrNo
	CommitAction                                                       *varchar
}

func infoTableRows(c Context) (rows []infoTable) {
	for _, t := range c.accessible() {
		rows = append(rows, infoTable{
			TableCatalog: c.database(), TableSchema: name(t.Schema), TableName: name(t.Name),
			TableType: choose[varchar](isView(t), "VIEW", "BASE TABLE"), IsInsertableInto: yesOrNo(isStored(t)),
		})
		if catalog.IsTemporary(t.Schema) {
			rows[len(rows)-1].TableType = "LOCAL TEMPORARY"
		}
	}
	return rows
}

type infoView struct {
	TableCatalog, TableSchema, TableName name
	ViewDefinition                       *varchar
	CheckOption                          varchar
	IsUpdatable, IsInsertableInto        yesOrNo
}

func infoViewRows(c Context) (rows []infoView) {
	for _, t := range c.accessible() {
		if isView(t) {
			rows = append(rows, infoView{
				TableCatalog: c.database(), TableSchema: name(t.Schema), TableName: name(t.Name),
				ViewDefinition: nullIfZero(varchar(viewDefinition(t))), CheckOption: "NONE",
			})
		}
	}
	return rows
}

type infoConstraint struct {
	ConstraintCatalog, ConstraintSchema, ConstraintName name
	TableCatalog, TableSchema, TableName                name
	ConstraintType                                      varchar
	IsDeferrable, InitiallyDeferred, Enforced           yesOrNo
}

func infoConstraintRows(c Context) (rows []infoConstraint) {
	for _, con := range c.scope().constraints() {
		keyword, _ := con.kind()
		schema := name(con.table.Schema)
		rows = append(rows, infoConstraint{
			ConstraintCatalog: c.database(), ConstraintSchema: schema, ConstraintName: name(con.Name),
			TableCatalog: c.database(), TableSchema: schema, TableName: name(con.table.Name),
			ConstraintType: varchar(keyword), Enforced: true,
			IsDeferrable: yesOrNo(con.isForeign() && con.foreign.Deferrable), InitiallyDeferred: yesOrNo(con.isForeign() && con.foreign.Deferred),
		})
	}
	return rows
}

type infoKeyColumn struct {
	ConstraintCatalog, ConstraintSchema, ConstraintName name
	TableCatalog, TableSchema, TableName, ColumnName    name
	OrdinalPosition                                     int32
	PositionInUniqueConstraint                          *int32
}

func infoKeyColumnRows(c Context) (rows []infoKeyColumn) {
	for _, o := range c.scope().indexes() {
		if o.Index.Constraint {
			rows = append(rows, keyColumns(c.database(), o.Table, o.Index)...)
		}
	}
	for _, r := range c.scope().Catalog.References() {
		rows = append(rows, foreignKeyColumns(c.database(), r)...)
	}
	return rows
}

func keyColumns(database name, t *catalog.Table, key *catalog.Index) (rows []infoKeyColumn) {
	for i, position := range key.Columns {
		rows = append(rows, infoKeyColumn{
			ConstraintCatalog: database, ConstraintSchema: name(t.Schema), ConstraintName: name(key.Name),
			TableCatalog: database, TableSchema: name(t.Schema), TableName: name(t.Name),
			ColumnName: name(t.Columns[position].Name), OrdinalPosition: int32(i + 1),
		})
	}
	return rows
}

// keyPart is a column number x of a key, and its place n.
var keyPart = types.RecordOf(types.Field{Name: "x", Type: types.Int2}, types.Field{Name: "n", Type: types.Int4})

// addExpandArray adds the function by which JDBC takes indkey and conkey apart.
func (r registrar) addExpandArray() {
	for _, list := range []*types.Type{types.Int2Vector, types.Int2.Array} {
		r.AddFunction(funcs.Func{Schema: informationSchema, Name: "_pg_expandarray", Args: signature{list}, Result: keyPart, Set: expandKey})
	}
}

func expandKey(_ *funcs.Call, args []types.Value) iter.Seq2[types.Value, error] {
	key := args[0].Array(types.Int2)
	return func(yield func(types.Value, error) bool) {
		for i := range key.Len() {
			if !yield(keyPart.NewRecord(key.At(i), types.NewInt(int64(i+1))), nil) {
				return
			}
		}
	}
}
