package jsonfuncs

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/jsontext"
)

// registerRecords adds the functions that fill the fields of a record from the members of an object.
func (f jsonType) registerRecords(r *funcs.Registry) {
	for _, form := range []struct {
		name   string
		args   []*types.Type
		result *types.Type
	}{{"_to_record", []*types.Type{f.Type}, types.Record}, {"_populate_record", []*types.Type{types.AnyElement, f.Type}, types.AnyElement}} {
		one := funcs.Func{Name: f.Name + form.name, Args: form.args, Result: form.result, Volatility: funcs.Stable, TakesNulls: true, FillsRecord: true}
		many := typed.Named(one.Name+"set", one)
		one.Scalar, many.Set = f.toRecord, typed.Producer(f.toRecords).Rows
		r.AddFunction(one)
		r.AddFunction(many)
	}
}

// recordArguments returns the record that gives the missing fields, which may be NULL, and the document, which may be empty.
func (f jsonType) recordArguments(c *funcs.Call, args []types.Value) (base types.Value, document jsontext.Node, err error) {
	switch {
	case c.Result == types.Record:
		return base, "", sqlerr.New(sqlerr.FeatureNotSupported, "could not determine the row type of the result").
			WithHint("Call the function in the FROM clause, with a column definition list.")
	case !c.Result.IsRecord():
		return base, "", sqlerr.New(sqlerr.DatatypeMismatch, "first argument of %s_populate_record must be a row type", f.Name)
	case len(args) > 1:
		base = args[0]
	}
	if last := args[len(args)-1]; !last.IsNull() {
		document, err = f.decoded.Read(c, last)
	}
	return base, document, err
}

func (f jsonType) toRecord(c *funcs.Call, args []types.Value) (types.Value, error) {
	base, document, err := f.recordArguments(c, args)
	if err != nil || document == "" {
		return base, err
	}
	return fillRecord(c.Result, c.FieldMods, base, document, c.Env)
}

func (f jsonType) toRecords(c *funcs.Call, args []types.Value, emit func(types.Value) bool) error {
	base, document, err := f.recordArguments(c, args)
	if err != nil || document == "" {
		return err
	}
	if document.Kind() != jsontext.Array {
		return invalidArgument("cannot make a set of records of %s", describe(document))
	}
	for object := range document.Elements() {
		if record, err := fillRecord(c.Result, c.FieldMods, base, object, c.Env); err != nil || !emit(record) {
			return err
		}
	}
	return nil
}

func fillRecord(t *types.Type, mods []types.Mod, base types.Value, object jsontext.Node, env *types.Env) (_ types.Value, err error) {
	if object.Kind() != jsontext.Object {
		return types.Null, invalidArgument("cannot make a record of %s", describe(object))
	}
	values := make([]types.Value, len(t.Fields()))
	if !base.IsNull() {
		values = t.FieldValues(base)
	}
	for i, field := range t.Fields() {
		member := object.Field(field.Name)
		if member == "" {
			continue
		}
		if values[i], err = fieldValue(field.Type, values[i], member, env); err == nil && i < len(mods) && mods[i] != types.NoMod && !values[i].IsNull() {
			values[i], err = field.Type.ApplyMod(values[i], mods[i], false)
		}
		if err != nil {
			return types.Null, err
		}
	}
	return t.NewRecord(values...), nil
}

// fieldValue converts a JSON value to type t. A string is taken for the type's text form.
func fieldValue(t *types.Type, base types.Value, n jsontext.Node, env *types.Env) (types.Value, error) {
	switch {
	case n.Kind() == jsontext.Null:
		return types.Null, nil
	case t == types.JSON || t == types.JSONB:
		return t.Parse(string(n), env)
	case n.Kind() == jsontext.String:
		return t.Parse(n.Text(), env)
	case t.IsRecord():
		return fillRecord(t, nil, base, n, env)
	case t.IsArray():
		return arrayValue(t.Elem, n, env)
	default:
		return t.Parse(string(n), env)
	}
}

// arrayValue makes an array with as many dimensions as its first element is nested deep.
func arrayValue(elem *types.Type, n jsontext.Node, env *types.Env) (types.Value, error) {
	errNoArray := sqlerr.New(sqlerr.InvalidTextRepresentation, "expected JSON array")
	var dims []types.ArrayDim
	level := []jsontext.Node{n}
	for len(dims) == 0 || len(level) > 0 && level[0].Kind() == jsontext.Array {
		var below []jsontext.Node
		length := level[0].Len()
		for _, array := range level {
			if array.Kind() != jsontext.Array {
				return types.Null, errNoArray
			} else if array.Len() != length {
				return types.Null, sqlerr.New(sqlerr.InvalidTextRepresentation, "malformed JSON array").
					WithDetail("Multidimensional arrays must have sub-arrays with matching dimensions.")
			}
			below = slices.AppendSeq(below, array.Elements())
		}
		dims, level = append(dims, types.ArrayDim{Len: int32(length), Lower: 1}), below
	}
	elems := make([]types.Value, len(level))
	for i, element := range level {
		var err error
		if elems[i], err = fieldValue(elem, types.Null, element, env); err != nil {
			return types.Null, err
		}
	}
	return types.NewCheckedArray(elem, dims, elems)
}
