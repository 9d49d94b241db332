package pgcatalog

import (
	"cmp"
	"strings"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// arrayInput is the OID of array_in. Clients recognise array types by it in typinput.
const arrayInput = 750

type names struct{ session Session }

// NewNames returns the names that a session sees, for types.Env.
func NewNames(s Session) types.Names { return names{s} }

func scopeOf(s Session) Scope { return Scope{s.Catalog(), s.SearchPath()} }

func (n names) LookupOID(alias *types.Type, text string) (types.OID, error) {
	return scopeOf(n.session).LookupOID(alias, text)
}

// LookupOID implements types.Names.
func (s Scope) LookupOID(alias *types.Type, text string) (oid, error) {
	if alias == types.Regtype {
		return s.lookupType(text)
	}
	parts, ok := splitQualified(text)
	if !ok || alias == types.Regnamespace && len(parts) > 1 {
		return 0, sqlerr.New(sqlerr.InvalidName, "invalid name syntax")
	}
	schema, last, err := schemaAndName(parts)
	switch {
	case err != nil:
		return 0, err
	case alias == types.Regclass:
		o, err := s.Find(schema, last)
		if sqlerr.Is(err, sqlerr.InvalidSchemaName) {
			return 0, sqlerr.New(sqlerr.UndefinedTable, `relation "%s.%s" does not exist`, schema, last)
		} else if err != nil {
			return 0, err
		}
		return o.OID(), nil
	case alias == types.Regnamespace && s.HasSchema(last):
		return s.schemaOID(last), nil
	case alias == types.Regnamespace:
		return 0, NoSuchSchema(last)
	case last == "array_in" && (schema == "" || schema == systemSchema):
		return arrayInput, nil
	default:
		return 0, sqlerr.Unsupported("a cast of a function's name to regproc")
	}
}

// searched returns the schemas in which a name is looked up, given its qualifier if any.
func (s Scope) searched(schema string) []string {
	if schema != "" {
		return []string{catalog.ResolveTemp(schema, s.SearchPath)}
	}
	return s.path()
}

func schemaAndName(parts []string) (schema, last string, err error) {
	if len(parts) > 3 {
		return "", "", sqlerr.New(sqlerr.SyntaxError, "improper relation name (too many dotted names): %s", strings.Join(parts, "."))
	}
	if len(parts) > 1 {
		schema = parts[len(parts)-2]
	}
	return schema, parts[len(parts)-1], nil
}

// lookupType leaves spellings such as "double precision[]" to the SQL parser.
func (s Scope) lookupType(text string) (oid, error) {
	n, err := parse.ParseExpr("CAST(NULL AS " + text + "\n)")
	if err != nil || !n.GetTypeCast().GetArg().GetAConst().GetIsnull() {
		return 0, sqlerr.New(sqlerr.SyntaxError, `invalid type name "%s"`, text)
	}
	written := n.GetTypeCast().TypeName
	parts := parse.Names(written.Names)
	schema, last, err := schemaAndName(parts)
	if err != nil {
		return 0, err
	}
	t := s.Catalog.Type(last, s.searched(schema)...)
	if t == nil {
		if o, err := s.Find(schema, last); err == nil && o.Index == nil {
			return 0, unsupported.RowType(last)
		}
		return 0, cmp.Or(unsupported.Type(s.searched(schema), last),
			sqlerr.New(sqlerr.UndefinedObject, `type "%s" does not exist`, strings.Join(parts, ".")))
	}
	if _, err := parse.TypeModifier(t, written.Typmods); err != nil {
		return 0, err
	}
	if len(written.ArrayBounds) > 0 && t.Array != nil {
		t = t.Array
	}
	return t.OID, nil
}

func (n names) NameOf(alias *types.Type, id types.OID) (string, bool) {
	return scopeOf(n.session).NameOf(alias, id)
}

// NameOf implements types.Names.
func (s Scope) NameOf(alias *types.Type, id types.OID) (string, bool) {
	switch alias {
	case types.Regclass:
		if o, ok := s.object(id); ok {
			return s.QualifiedName(o), true
		}
	case types.Regtype:
		if t := s.Catalog.TypeByOID(id); t != nil {
			return s.TypeName(t, types.NoMod), true
		}
	case types.Regnamespace:
		for _, schema := range s.schemas() {
			if schema.OID == id {
				return types.QuoteIdent(schema.Name), true
			}
		}
	case types.Regproc:
		return "array_in", id == arrayInput
	}
	return "", false
}
