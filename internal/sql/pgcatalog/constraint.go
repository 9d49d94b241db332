package pgcatalog

import (
	"slices"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/storage/catalog"
)

type pgConstraint struct {
	OID                                                  oid
	Conname                                              name
	Connamespace                                         oid
	Contype                                              char
	Condeferrable, Condeferred, Convalidated             bool
	Conrelid, Contypid, Conindid, Conparentid, Confrelid oid
	Confupdtype, Confdeltype, Confmatchtype              char
	Conislocal                                           bool
	Coninhcount                                          int16
	Connoinherit                                         bool
	Conkey, Confkey, Confdelsetcols                      []int16
	Conbin                                               nodeTree
}

// constraint is a CHECK, a foreign key or, if key is set, a PRIMARY KEY or UNIQUE. Those have
// the OID of their index.
type constraint struct {
	table   *catalog.Table
	key     *catalog.Index
	foreign catalog.Reference // zero unless it is a foreign key
	catalog.Check
}

func (s Scope) constraints() (all []constraint) {
	for _, t := range s.Catalog.Tables() {
		for _, check := range t.Checks {
			check.Expr = s.shown(check.Expr)
			all = append(all, constraint{table: t, Check: check})
		}
		for _, ix := range t.Indexes {
			if ix.Constraint {
				all = append(all, constraint{table: t, key: ix, Check: catalog.Check{OID: ix.OID, Name: ix.Name}})
			}
		}
	}
	for _, r := range s.Catalog.References() {
		all = append(all, constraint{table: r.From, foreign: r, Check: catalog.Check{OID: r.OID, Name: r.Name}})
	}
	return all
}

func (c constraint) isForeign() bool { return c.foreign.ForeignKey != nil }

// kind returns the constraint's keyword and its contype.
func (c constraint) kind() (string, char) {
	switch {
	case c.isForeign():
		return "FOREIGN KEY", 'f'
	case c.key == nil:
		return "CHECK", 'c'
	case c.key.Primary:
		return "PRIMARY KEY", 'p'
	default:
		return "UNIQUE", 'u'
	}
}

func (c constraint) columns() (positions []int, err error) {
	if c.key != nil {
		return c.key.Columns, nil
	}
	if c.isForeign() {
		return c.foreign.Columns, nil
	}
	condition, err := parse.ParseExpr(c.Expr)
	if err != nil {
		return nil, err
	}
	for _, read := range sqltree.ColumnNames(condition) {
		positions = append(positions, slices.IndexFunc(c.table.Columns, func(c catalog.Column) bool { return c.Name == read }))
	}
	return positions, nil
}

func (c constraint) definition(s Scope, pretty bool) string {
	switch keyword, _ := c.kind(); {
	case c.isForeign():
		return s.foreignKeyDefinition(c.foreign)
	case c.key != nil:
		return keyword + choose(c.key.NullsNotDistinct, " NULLS NOT DISTINCT", "") + " (" + columnList(c.table, c.key.Columns) + ")" + includeClause(c.table, c.key)
	case pretty:
		return "CHECK (" + c.Expr + ")"
	default:
		return "CHECK ((" + c.Expr + "))"
	}
}

func constraintRows(c Context) (rows []pgConstraint, err error) {
	s := c.scope()
	for _, con := range s.constraints() {
		columns, err := con.columns()
		if err != nil {
			return nil, err
		}
		_, contype := con.kind()
		rows = append(rows, pgConstraint{
			OID: con.OID, Conname: name(con.Name), Connamespace: s.schemaOID(con.table.Schema), Contype: contype,
			Conrelid: con.table.OID, Conindid: choose(con.key != nil, con.OID, 0), Conkey: attnums(columns), Conbin: nullIfZero(con.Expr),
			Convalidated: true, Conislocal: true, Connoinherit: con.key != nil, Confupdtype: ' ', Confdeltype: ' ', Confmatchtype: ' ',
		})
		if con.isForeign() {
			rows[len(rows)-1].setForeignKey(con.foreign.ForeignKey)
		}
	}
	return rows, nil
}
