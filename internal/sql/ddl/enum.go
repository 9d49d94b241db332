package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

func (r *runner) createEnum(n *pg.CreateEnumStmt) error {
	name, err := qualifiedName(n.TypeName)
	if err != nil {
		return err
	}
	schema, err := r.creationSchema(name)
	if err != nil {
		return err
	}
	if err := r.checkTypeNameFree(schema, name.Relname); err != nil {
		return err
	}
	u, err := r.Tx.NewUserType(schema, name.Relname)
	if err != nil {
		return err
	}
	u.Properties = r.owned()
	for _, label := range parse.Names(n.Vals) {
		if labelPosition(u, label) >= 0 { // PostgreSQL leaves this to the index of pg_enum
			return sqlerr.New(sqlerr.UniqueViolation, `enum label "%s" used more than once`, label)
		}
		if err := r.addLabel(u, len(u.Labels), label); err != nil {
			return err
		}
	}
	return r.Tx.PutUserType(u)
}

func labelPosition(u *catalog.UserType, name string) int {
	return slices.IndexFunc(u.Labels, func(l types.Label) bool { return l.Name == name })
}

func checkLabel(name string) error {
	if len(name) > types.MaxNameBytes {
		return sqlerr.New(sqlerr.InvalidName, `invalid enum label "%s"`, name).WithDetail("Labels must be %d bytes or less.", types.MaxNameBytes)
	}
	return nil
}

func (r *runner) addLabel(u *catalog.UserType, position int, name string) error {
	oid, err := r.Tx.NewOID()
	u.User = u.WithLabel(position, oid, name)
	return cmp.Or(checkLabel(name), err)
}

// alterEnum runs ADD VALUE and RENAME VALUE. The parser leaves no trace of a label that is
// empty, so the statement's keywords tell which clauses it has.
func (r *runner) alterEnum(n *pg.AlterEnumStmt) error {
	old, err := r.findUserType(n.TypeName)
	if err != nil {
		return err
	}
	if old.Opaque {
		return sqlerr.New(sqlerr.WrongObjectType, "%s is not an enum", old.Type())
	}
	u := *old
	clause := r.labelClause()
	named := cmp.Or(n.OldVal, n.NewValNeighbor)
	position := labelPosition(old, named)
	errMissing := sqlerr.New(sqlerr.InvalidParameterValue, `"%s" is not an existing enum label`, named)
	switch {
	case clause == pg.Token_TO && position < 0:
		return errMissing
	case labelPosition(old, n.NewVal) >= 0:
		return r.skipIf(n.SkipIfNewValExists, sqlerr.New(sqlerr.DuplicateObject, `enum label "%s" already exists`, n.NewVal))
	case clause == pg.Token_TO:
		u.Labels = slices.Clone(u.Labels)
		u.Labels[position].Name = n.NewVal
		return cmp.Or(checkLabel(n.NewVal), r.replaceType(old, &u))
	case clause != pg.Token_BEFORE && clause != pg.Token_AFTER:
		position = len(u.Labels)
	case position < 0:
		return errMissing
	case clause == pg.Token_AFTER:
		position++
	}
	if err := r.addLabel(&u, position, n.NewVal); err != nil {
		return err
	}
	return r.Tx.PutUserType(&u)
}

// labelClause returns the token before the last label of ALTER TYPE.
func (r *runner) labelClause() (clause pg.Token) {
	scanned, _ := pg.Scan(r.stmt.Text) // it has been parsed, so it scans
	var previous pg.Token
	for _, t := range scanned.GetTokens() {
		switch t.Token {
		case pg.Token_SCONST, pg.Token_USCONST:
			if previous != pg.Token_UESCAPE {
				clause = previous
			}
		case pg.Token_SQL_COMMENT, pg.Token_C_COMMENT:
			continue
		}
		previous = t.Token
	}
	return clause
}
