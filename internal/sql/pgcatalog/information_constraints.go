package pgcatalog

import "cmp"

type infoConstraintColumn struct {
	TableCatalog, TableSchema, TableName, ColumnName    name
	ConstraintCatalog, ConstraintSchema, ConstraintName name
}

// infoConstraintColumnRows lists the columns that each constraint uses. Those of a
// foreign key are the ones that it refers to.
func infoConstraintColumnRows(c Context) (rows []infoConstraintColumn, _ error) {
	constraints, err := constraintRows(c)
	for _, con := range constraints {
		own := c.Snapshot.Catalog().TableByOID(con.Conrelid)
		t := cmp.Or(c.Snapshot.Catalog().TableByOID(con.Confrelid), own)
		for _, number := range choose(con.Confrelid != 0, con.Confkey, con.Conkey) {
			rows = append(rows, infoConstraintColumn{
				c.database(), name(t.Schema), name(t.Name), name(t.Columns[number-1].Name), c.database(), name(own.Schema), con.Conname,
			})
		}
	}
	return rows, err
}

type infoCheck struct {
	ConstraintCatalog, ConstraintSchema, ConstraintName name
	CheckClause                                         varchar
}

func infoCheckRows(c Context) (rows []infoCheck) {
	for _, con := range c.scope().constraints() {
		if con.Expr != "" {
			rows = append(rows, infoCheck{c.database(), name(con.table.Schema), name(con.Name), varchar("(" + con.Expr + ")")})
		}
	}
	return rows
}
