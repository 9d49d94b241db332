package pgcatalog

import (
	"slices"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

func (s Scope) foreignKeyDefinition(r catalog.Reference) string {
	text := "FOREIGN KEY (" + columnList(r.From, r.Columns) + ") REFERENCES " + s.QualifiedName(Object{Table: r.To}) +
		"(" + columnList(r.To, r.ParentColumns) + ")" + choose(r.MatchFull, " MATCH FULL", "")
	if r.OnUpdate != catalog.NoAction {
		text += " ON UPDATE " + r.OnUpdate.SQL()
	}
	if r.OnDelete != catalog.NoAction {
		text += " ON DELETE " + r.OnDelete.SQL()
	}
	if r.DeleteSets != nil {
		text += " (" + columnList(r.From, r.DeleteSets) + ")"
	}
	return text + choose(r.Deferrable, " DEFERRABLE", "") + choose(r.Deferred, " INITIALLY DEFERRED", "") + choose(r.NotValid, " NOT VALID", "")
}

func (row *pgConstraint) setForeignKey(key *catalog.ForeignKey) {
	row.Condeferrable, row.Condeferred, row.Convalidated, row.Connoinherit = key.Deferrable, key.Deferred, !key.NotValid, true
	row.Conindid, row.Confrelid, row.Confkey, row.Confdelsetcols = key.Index, key.Parent, attnums(key.ParentColumns), attnums(key.DeleteSets)
	row.Confupdtype, row.Confdeltype, row.Confmatchtype = char(key.OnUpdate[0]), char(key.OnDelete[0]), choose[char](key.MatchFull, 'f', 's')
}

// DeferrableConstraints returns those of a name, in the first schema that has any constraint of it.
// If they are to be deferred, all of those must be deferrable.
func (s Scope) DeferrableConstraints(schema, name string, deferred bool) (keys []types.OID, _ error) {
	schemas := s.path()
	if schema != "" {
		if schemas = []string{catalog.ResolveTemp(schema, s.SearchPath)}; !s.HasSchema(schemas[0]) {
			return nil, NoSuchSchema(schema)
		}
	}
	all := s.constraints()
	for _, schema := range schemas {
		found := false
		for _, con := range all {
			if con.Name != name || con.table.Schema != schema {
				continue
			}
			if found = true; con.isForeign() && con.foreign.Deferrable {
				keys = append(keys, con.OID)
			} else if deferred {
				return nil, sqlerr.New(sqlerr.WrongObjectType, `constraint "%s" is not deferrable`, name)
			}
		}
		if found {
			return keys, nil
		}
	}
	return nil, sqlerr.New(sqlerr.UndefinedObject, `constraint "%s" does not exist`, name)
}

type infoReference struct {
	ConstraintCatalog, ConstraintSchema, ConstraintName                   name
	UniqueConstraintCatalog, UniqueConstraintSchema, UniqueConstraintName *name
	MatchOption, UpdateRule, DeleteRule                                   varchar
}

func infoReferenceRows(c Context) (rows []infoReference) {
	for _, r := range c.scope().Catalog.References() {
		row := infoReference{
			ConstraintCatalog: c.database(), ConstraintSchema: name(r.From.Schema), ConstraintName: name(r.Name),
			MatchOption: choose[varchar](r.MatchFull, "FULL", "NONE"), UpdateRule: varchar(r.OnUpdate.SQL()), DeleteRule: varchar(r.OnDelete.SQL()),
		}
		if ix := r.To.IndexByOID(r.Index); ix.Constraint {
			row.UniqueConstraintCatalog, row.UniqueConstraintSchema, row.UniqueConstraintName = new(c.database()), new(name(r.To.Schema)), new(name(ix.Name))
		}
		rows = append(rows, row)
	}
	return rows
}

// foreignKeyColumns returns a foreign key's rows of key_column_usage.
func foreignKeyColumns(database name, r catalog.Reference) []infoKeyColumn {
	rows := keyColumns(database, r.From, &catalog.Index{Name: r.Name, Columns: r.Columns})
	for i, position := range r.ParentColumns {
		rows[i].PositionInUniqueConstraint = new(int32(1 + slices.Index(r.To.IndexByOID(r.Index).Columns, position)))
	}
	return rows
}
