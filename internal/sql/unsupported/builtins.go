package unsupported

import (
	_ "embed"
	"slices"
	"strings"
	"sync"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// Each line of builtins.txt is a kind, a name, and the missing overloads of a
// function or an operator, or the missing columns of a catalog:
//
//	function to_char (float4,text) (int4,text)
//	columns pg_proc procost prosupport
//
// A name outside pg_catalog is qualified. A variadic parameter ends in "...".
//
//go:embed builtins.txt
var builtinsText string

// builtins maps "kind name" to the rest of its line.
var builtins = sync.OnceValue(func() map[string][]string {
	all := map[string][]string{}
	for line := range strings.Lines(builtinsText) {
		fields := strings.Fields(line)
		all[fields[0]+" "+fields[1]] = fields[2:]
	}
	return all
})

func find(kind string, schemas []string, name string) (overloads []string, found bool) {
	for _, schema := range schemas {
		more, ok := builtins()[kind+" "+strings.TrimPrefix(schema+"."+name, "pg_catalog.")]
		overloads, found = append(overloads, more...), found || ok
	}
	return overloads, found
}

// RowType refuses the composite type that PostgreSQL defines for a table or view.
func RowType(relation string) *sqlerr.Error {
	return sqlerr.Unsupported(`the row type of relation "%s"`, relation)
}

// Type refuses a type that PostgreSQL has in one of schemas. It returns nil for
// any other name, as do the functions below.
func Type(schemas []string, name string) *sqlerr.Error {
	if _, found := find("type", schemas, strings.TrimPrefix(name, "_")); found {
		return sqlerr.Unsupported(`type "%s"`, name)
	}
	return nil
}

// Relation refuses a system catalog or system view.
func Relation(schemas []string, name string) *sqlerr.Error {
	if _, found := find("relation", schemas, name); found {
		return sqlerr.Unsupported(`system catalog "%s"`, name)
	}
	if len(schemas) == 1 {
		return Schema(schemas[0])
	}
	return nil
}

// Schema refuses the schema in which PostgreSQL keeps long values.
func Schema(name string) *sqlerr.Error {
	if name == "pg_toast" {
		return sqlerr.Unsupported(`schema "%s"`, name)
	}
	return nil
}

// Column refuses a column of a system catalog that is itself supported.
func Column(schema, relation, name string) *sqlerr.Error {
	if missing, _ := find("columns", []string{schema}, relation); slices.Contains(missing, name) {
		return sqlerr.Unsupported(`column "%s" of system catalog "%s"`, name, relation)
	}
	return nil
}

// Setting refuses a configuration parameter.
func Setting(name string) *sqlerr.Error {
	if _, found := builtins()["setting "+strings.ToLower(name)]; found {
		return sqlerr.Unsupported(`configuration parameter "%s"`, name)
	}
	return nil
}

// Function refuses a call that one of PostgreSQL's functions would take, or that
// casts to a missing type.
func Function(r *funcs.Registry, schemas []string, name string, args []*types.Type) *sqlerr.Error {
	if overloads, _ := find("function", schemas, name); anyAccepts(r, overloads, args) {
		return sqlerr.Unsupported("function %s", funcs.FormatCall(name, args)).WithHint(funcs.KeepLocalHint)
	}
	if len(args) == 1 {
		return Type(schemas, name)
	}
	return nil
}

// NamedCall is Function for a call with named arguments. The list has no names of
// parameters, so only their number is compared.
func NamedCall(r *funcs.Registry, schemas []string, name string, args int) *sqlerr.Error {
	if overloads, _ := find("function", schemas, name); anyAccepts(r, overloads, slices.Repeat([]*types.Type{types.Unknown}, args)) {
		return sqlerr.Unsupported("function %s", name).WithHint(funcs.KeepLocalHint)
	}
	return nil
}

// Operator refuses operands that one of PostgreSQL's operators would take.
func Operator(r *funcs.Registry, schemas []string, name string, args []*types.Type) *sqlerr.Error {
	if overloads, _ := find("operator", schemas, name); anyAccepts(r, overloads, args) {
		return sqlerr.Unsupported("operator %s", funcs.FormatOperation(name, args)).WithHint(funcs.KeepLocalHint)
	}
	return nil
}

func anyAccepts(r *funcs.Registry, overloads []string, args []*types.Type) bool {
	return slices.ContainsFunc(overloads, func(params string) bool { return r.Accepts(declaration(params), args) })
}

// declaration parses a parameter list. Only an untyped literal can be passed for a
// type that is itself missing, so such a parameter is declared unknown.
func declaration(params string) *funcs.Func {
	f := &funcs.Func{}
	params, f.Variadic = strings.CutSuffix(strings.Trim(params, "()"), "...")
	for name := range strings.FieldsFuncSeq(params, func(c rune) bool { return c == ',' }) {
		t := types.ByName(name)
		if t == nil {
			t = types.Unknown
		}
		f.Args = append(f.Args, t)
	}
	return f
}
