package builtin

import (
	"context"
	"flag"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

var (
	callsEach = flag.Int("calls", 100, "the most calls with edge values to try of each overload")
	seed      = flag.Uint64("seed", 1, "picks the calls")
)

const (
	null = sqlcheck.Null

	testZone  = "America/New_York"
	groupRows = 4  // the most that an aggregate is given
	setRows   = 12 // the most that are read of a set
)

var (
	registry = NewRegistry()
	schemas  = []string{"pg_catalog", "public"}
)

type syntax uint8

const (
	function syntax = iota
	operator
	cast
)

// overload is a function, an operator or a cast, with concrete types.
type overload struct {
	funcs.Match
	syntax syntax
}

// String is the overload's name in tests and in the list of known differences.
func (o overload) String() string {
	names := make([]string, len(o.Args))
	for i, t := range o.Args {
		names[i] = t.Name
	}
	if o.syntax == cast {
		return names[0] + "::" + o.Result.Name
	}
	return o.Func.Name + "(" + strings.Join(names, ",") + ")"
}

// overloads lists the whole registry. What is polymorphic comes once for each of
// several types.
func overloads(t testing.TB) (all []overload) {
	t.Helper()
	add := func(s syntax, list []*funcs.Func, resolve func([]string, string, []*types.Type) (funcs.Match, error)) {
		for _, f := range list {
			if f.Result.IsRecord() || f.FillsRecord || slices.Contains(f.Args, types.Record) || slices.Contains(f.Args, types.AnyEnum) {
				continue // these have no built-in values, so the end-to-end scripts compare these
			}
			before := len(all)
			for _, args := range instances(f) {
				m, err := resolve(schemas, f.Name, args)
				unsortable := f.OrderedSet && !args[len(args)-1].Ordered()
				if err == nil && m.Func == f && !unsortable {
					all = append(all, overload{m, s})
				}
			}
			if len(all) == before {
				t.Errorf("no call reaches %s%s", f.Name, f.Args)
			}
		}
	}
	add(function, registry.Functions(), registry.ResolveFunction)
	add(operator, registry.Operators(), registry.ResolveOperator)
	for _, from := range castTypes() {
		for _, to := range castTypes() {
			// Casts through text are all alike: those to and from text itself stand for them.
			if f, _ := registry.FindCast(from, to, funcs.Explicit); f != nil && (registry.ListsCast(from, to) || !isOtherString(from) && !isOtherString(to)) {
				all = append(all, overload{funcs.Match{Func: f, Args: []*types.Type{from}, Result: to}, cast})
			}
		}
	}
	return all
}

func isOtherString(t *types.Type) bool { return t.Category == types.CategoryString && t != types.Text }

func castTypes() []*types.Type {
	return slices.DeleteFunc(types.All(), func(t *types.Type) bool {
		return pools[t] == nil && t != types.Float4.Array && t != types.Numeric.Array
	})
}

func instances(f *funcs.Func) (all [][]*types.Type) {
	declared := f.Args
	if f.Variadic {
		declared = append(slices.Clone(declared), declared[len(declared)-1])
	}
	for _, base := range []*types.Type{types.Int4, types.Text, types.Numeric, types.Float8, types.Point} {
		args := slices.Clone(declared)
		for i, t := range args {
			if t == types.AnyArray || t == types.AnyCompatibleArray {
				args[i] = base.Array
			} else if t.Category == types.CategoryPseudo {
				args[i] = base
			}
		}
		if all = append(all, args); slices.Equal(args, declared) {
			break
		}
	}
	return all
}

// input is the text of the arguments of one call: one row, or an aggregate's several.
type input [][]string

func (in input) String() string {
	return strings.ReplaceAll(fmt.Sprintf("%q", [][]string(in)), `"\x00NULL"`, "NULL")
}

// inputs returns every combination from the pools if there are few, and else a
// sample. It adds some calls with ordinary values.
func (o overload) inputs() []input {
	rng := rand.New(rand.NewPCG(*seed, 0))
	choices, combinations := make([][]string, len(o.Args)), 1
	for i := range o.Args {
		if choices[i] = pool(o.Func.Name, o.Args, i); o.isGlobal() {
			choices[i] = o.globalPool(i)
		}
		if o.Func.TakesNulls || o.Func.Aggregate != nil {
			choices[i] = append(slices.Clip(choices[i]), null)
		}
		combinations *= len(choices[i])
	}
	row := func(n int) (values []string) {
		for _, c := range choices {
			values, n = append(values, c[n%len(c)]), n/len(c)
		}
		return values
	}
	var inputs []input
	for n := range *callsEach {
		in := input{row(n)}
		if o.Func.Aggregate != nil || combinations > *callsEach {
			if o.Func.Aggregate != nil {
				in = make(input, rng.IntN(groupRows+1))
			}
			for i := range in {
				in[i] = row(rng.IntN(combinations))
			}
		}
		isRepeat := n >= combinations && o.Func.Aggregate == nil
		if !isRepeat {
			inputs = append(inputs, o.withOneFraction(in))
		}
		if changed, ok := o.withOrdinaryValues(in, rng); ok && n%3 == 0 {
			inputs = append(inputs, o.withOneFraction(changed))
		}
	}
	return inputs
}

func (o overload) withOrdinaryValues(in input, rng *rand.Rand) (changed input, ok bool) {
	for _, row := range in {
		row = slices.Clone(row)
		for i, t := range o.Args {
			if text, has := ordinary(t, rng); has && (t != types.Cube || !o.isGlobal()) {
				row[i], ok = text, true
			}
		}
		changed = append(changed, row)
	}
	return changed, ok
}

// withOneFraction gives all the rows of an ordered-set aggregate the same direct arguments.
func (o overload) withOneFraction(in input) input {
	for _, row := range in {
		if o.Func.OrderedSet {
			copy(row, in[0][:len(row)-1])
		}
	}
	return in
}

func (o overload) newCall() *funcs.Call {
	env := types.DefaultEnv()
	env.Zone, _ = datetime.LoadZone(testZone)
	c := &funcs.Call{Context: context.Background(), Env: env, Args: o.Args, Result: o.Result}
	if slices.Contains(o.Args, types.Name) {
		c.Collation = types.ASCIICollation
	}
	return c
}

func parseRow(t testing.TB, c *funcs.Call, texts []string) []types.Value {
	t.Helper()
	values := make([]types.Value, len(texts))
	for i, text := range texts {
		var err error
		if text != null {
			if values[i], err = c.Args[i].Parse(text, c.Env); err != nil {
				t.Fatalf("%q is no %s: %v", text, c.Args[i], err)
			}
		}
	}
	return values
}

// evaluate calls f as the executor does, and returns the rows of its result.
func evaluate(f *funcs.Func, c *funcs.Call, rows [][]types.Value) (results []types.Value, err error) {
	if !f.TakesNulls {
		rows = slices.DeleteFunc(rows, func(row []types.Value) bool { return slices.ContainsFunc(row, types.Value.IsNull) })
	}
	var v types.Value
	switch {
	case f.Aggregate != nil:
		v, err = accumulate(f, c, rows)
	case f.Set != nil:
		for v, err := range f.Set(c, rows[0]) {
			if results = append(results, v); err != nil || len(results) == setRows {
				return results, err
			}
		}
		return results, nil
	default:
		v, err = f.Scalar(c, rows[0])
	}
	return []types.Value{v}, err
}

func accumulate(f *funcs.Func, c *funcs.Call, rows [][]types.Value) (types.Value, error) {
	if last := len(c.Args) - 1; f.OrderedSet {
		slices.SortStableFunc(rows, func(a, b []types.Value) int {
			if a[last].IsNull() || b[last].IsNull() {
				return int(types.NewBool(a[last].IsNull()).Int() - types.NewBool(b[last].IsNull()).Int())
			}
			return c.Args[last].Compare(a[last], b[last])
		})
	}
	state := f.Aggregate(c)
	for _, row := range rows {
		if err := state.Add(row); err != nil {
			return types.Null, err
		}
	}
	return state.Result()
}

// typePairs yields every pair of different types.
func typePairs() iter.Seq2[*types.Type, *types.Type] {
	return func(yield func(from, to *types.Type) bool) {
		all := types.All()
		for _, from := range all {
			for _, to := range all {
				if from != to && !yield(from, to) {
					return
				}
			}
		}
	}
}

// listedCast returns the context of a cast that is not one of those that every
// array has, or that go through text.
func listedCast(from, to *types.Type) (funcs.CastContext, bool) {
	for _, context := range []funcs.CastContext{funcs.Implicit, funcs.Assignment, funcs.Explicit} {
		if _, ok := registry.FindCast(from, to, context); ok {
			return context, registry.ListsCast(from, to)
		}
	}
	return 0, false
}
