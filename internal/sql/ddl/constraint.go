package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

// constraint is a constraint as it was written, on a column or on the table.
type constraint struct {
	*pg.Constraint
	key []string // the columns of PRIMARY KEY or UNIQUE, or the one that it is written on
}

func tableConstraint(n *pg.Constraint) constraint { return constraint{n, parse.Names(n.Keys)} }

func (c constraint) refuse() error {
	return at(cmp.Or(
		refuseIf(c.Contype == pg.ConstrType_CONSTR_EXCLUSION, "an exclusion constraint"),
		refuseIf(c.Deferrable || c.Initdeferred, "DEFERRABLE"),
		refuseIf(c.SkipValidation, "NOT VALID"),
		refuseIf(c.IsNoInherit, "NO INHERIT"),
		refuseIf(c.Indexname != "", "USING INDEX"),
		refuseIf(c.Indexspace != "", "TABLESPACE"),
		refuseIf(len(c.Options) > 0, "a storage parameter on a constraint"),
	), c.Location)
}

// defineConstraints adds constraints to t, without looking at its rows.
func (r *runner) defineConstraints(t *catalog.Table, constraints []constraint) error {
	var keys []*catalog.Index
	var foreign []constraint // last, since they may refer to those
	for _, c := range constraints {
		if c.Contype == pg.ConstrType_CONSTR_FOREIGN {
			foreign = append(foreign, c)
			continue
		}
		if err := c.refuse(); err != nil {
			return err
		}
		if c.Contype == pg.ConstrType_CONSTR_CHECK {
			if err := r.defineCheck(t, c); err != nil {
				return err
			}
			continue
		}
		key, err := keyIndex(t, c)
		if err != nil {
			return at(err, c.Location)
		}
		if key.Primary && slices.ContainsFunc(keys, isPrimary) {
			return errSecondPrimaryKey(t).At(c.Location)
		}
		keys = mergeKey(keys, key)
	}
	for _, key := range keys {
		if err := r.defineKey(t, key); err != nil {
			return err
		}
	}
	for _, c := range foreign {
		if err := r.defineForeignKey(t, c); err != nil {
			return err
		}
	}
	return nil
}

func (r *runner) defineCheck(t *catalog.Table, c constraint) error {
	var columns []int
	text, err := r.exprText(c.RawExpr, func(binding bind.Context) (err error) {
		columns, err = bind.CheckConstraint(c.RawExpr, t, binding)
		return err
	})
	if err != nil {
		return err
	}
	if hasConstraint(t, c.Conname) {
		return errConstraintExists(t, c.Conname)
	}
	oid, err := r.Tx.NewOID()
	if err != nil {
		return err
	}
	t.Checks = append(t.Checks, catalog.Check{OID: oid, Name: cmp.Or(c.Conname, r.checkName(t, columns)), Expr: text})
	sortChecks(t)
	return nil
}

// sortChecks puts checks in the order in which PostgreSQL tests them.
func sortChecks(t *catalog.Table) {
	slices.SortFunc(t.Checks, func(a, b catalog.Check) int { return cmp.Compare(a.Name, b.Name) })
}

// keyIndex returns the index that enforces PRIMARY KEY or UNIQUE.
func keyIndex(t *catalog.Table, c constraint) (*catalog.Index, error) {
	ix := &catalog.Index{
		Name: c.Conname, Method: catalog.Btree,
		Unique: true, NullsNotDistinct: c.NullsNotDistinct, Constraint: true, Primary: c.Contype == pg.ConstrType_CONSTR_PRIMARY,
	}
	for i, name := range slices.Concat(c.key, parse.Names(c.Including)) {
		switch position := columnPosition(t, name); {
		case position < 0:
			return nil, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" named in key does not exist`, name)
		case i >= len(c.key):
			ix.Include = append(ix.Include, position)
		case !slices.Contains(ix.Columns, position):
			ix.Columns = append(ix.Columns, position)
		case ix.Primary:
			return nil, sqlerr.New(sqlerr.DuplicateColumn, `column "%s" appears twice in primary key constraint`, name)
		default:
			return nil, sqlerr.New(sqlerr.DuplicateColumn, `column "%s" appears twice in unique constraint`, name)
		}
	}
	return ix, nil
}

// mergeKey adds a key to those of one statement. Keys on the same columns share
// an index, and the primary key comes first.
func mergeKey(keys []*catalog.Index, key *catalog.Index) []*catalog.Index {
	twin := slices.IndexFunc(keys, func(other *catalog.Index) bool {
		return slices.Equal(other.Columns, key.Columns) && slices.Equal(other.Include, key.Include) && other.NullsNotDistinct == key.NullsNotDistinct
	})
	switch {
	case key.Primary:
		if twin >= 0 {
			key.Name = cmp.Or(key.Name, keys[twin].Name)
			keys = slices.Delete(keys, twin, twin+1)
		}
		return slices.Insert(keys, 0, key)
	case twin >= 0:
		keys[twin].Name = cmp.Or(keys[twin].Name, key.Name)
		return keys
	default:
		return append(keys, key)
	}
}

func (r *runner) defineKey(t *catalog.Table, key *catalog.Index) error {
	if key.Primary {
		if slices.ContainsFunc(t.Indexes, isPrimary) {
			return errSecondPrimaryKey(t)
		}
		for _, position := range key.Columns {
			t.Columns[position].NotNull = true
		}
	}
	if checkPosition(t, key.Name) >= 0 || foreignKeyPosition(t, key.Name) >= 0 {
		return errConstraintExists(t, key.Name)
	}
	return r.defineIndex(t, key)
}

func isPrimary(ix *catalog.Index) bool { return ix.Primary }

func errSecondPrimaryKey(t *catalog.Table) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidTableDefinition, `multiple primary keys for table "%s" are not allowed`, t.Name)
}

func errConstraintExists(t *catalog.Table, name string) error {
	return sqlerr.New(sqlerr.DuplicateObject, `constraint "%s" for relation "%s" already exists`, name, t.Name)
}
