package foreignkey

import (
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// statementKey names a statement on the referencing table. For NoAction, that is a query.
type statementKey struct {
	key      types.OID
	action   catalog.Action
	onUpdate bool
}

// keyArguments returns the first parameters of any statement.
func (l *link) keyArguments(batch []removal) []types.Value {
	if !l.takesArray() {
		return batch[0].old
	}
	keys := make([]types.Value, len(batch))
	for i, r := range batch {
		keys[i] = r.old[0]
	}
	return []types.Value{types.NewArray(l.To.Columns[l.ParentColumns[0]].Type, keys)}
}

// run runs a statement, and reports whether it gives a row.
func (l *link) run(snapshot *table.Snapshot, kind statementKey, args []types.Value) (bool, error) {
	statement := l.statements[kind]
	if statement == nil {
		var err error
		if statement, err = l.bindStatement(snapshot.Catalog(), kind); err != nil {
			bare := *sqlerr.From(err)
			bare.Position = 0 // in text that the client did not send
			return false, &bare
		}
		if l.statements == nil {
			l.statements = map[statementKey]*logical.Statement{}
		}
		l.statements[kind] = statement
	}
	c := l.Exec
	c.Snapshot, c.Params = snapshot, args
	rows, err := exec.Open(l.ctx, statement, c)
	if err != nil {
		return false, err
	}
	defer rows.Close()
	_, found, err := rows.Next(l.ctx)
	return found, err
}

func (l *link) bindStatement(definitions *catalog.Catalog, kind statementKey) (*logical.Statement, error) {
	c := l.Bind
	c.Catalog, c.SearchPath, c.Params, c.InferParams = definitions, []string{catalog.PublicSchema}, nil, false
	parameter := func(t *types.Type) string {
		c.Params = append(c.Params, t)
		return "$" + strconv.Itoa(len(c.Params))
	}
	var conditions []string
	for i, position := range l.Columns {
		column, keyType := types.QuoteIdent(l.From.Columns[position].Name), l.To.Columns[l.ParentColumns[i]].Type
		if keyType == types.Bpchar {
			column += "::bpchar" // as text, trailing spaces would count
		}
		if l.takesArray() {
			conditions = append(conditions, column+" = ANY ("+parameter(keyType.Array)+")")
		} else {
			conditions = append(conditions, column+" = "+parameter(keyType))
		}
	}
	name, where := types.QuoteIdent(l.From.Schema)+"."+types.QuoteIdent(l.From.Name), " WHERE "+strings.Join(conditions, " AND ")
	var text string
	switch {
	case kind.action == catalog.NoAction:
		text = "SELECT FROM " + name + where + " LIMIT 1 FOR KEY SHARE"
	case kind.action == catalog.Cascade && !kind.onUpdate:
		text = "DELETE FROM " + name + where
	default:
		text = "UPDATE " + name + " SET " + l.assignments(kind, parameter) + where
	}
	parsed, err := parse.Parse(text)
	if err != nil {
		return nil, err
	}
	return bind.Statement(parsed[0], c)
}

func (l *link) assignments(kind statementKey, parameter func(*types.Type) string) string {
	var list []string
	for i, position := range l.Columns {
		value := "DEFAULT"
		switch {
		case !kind.onUpdate && l.DeleteSets != nil && !slices.Contains(l.DeleteSets, position):
			continue
		case kind.action == catalog.Cascade:
			value = parameter(l.To.Columns[l.ParentColumns[i]].Type)
		case kind.action == catalog.SetNull:
			value = "NULL"
		}
		list = append(list, types.QuoteIdent(l.From.Columns[position].Name)+" = "+value)
	}
	return strings.Join(list, ", ")
}
