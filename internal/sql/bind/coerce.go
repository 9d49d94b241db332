package bind

import (
	"cmp"
	"errors"
	"regexp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

const castHint = "You will need to rewrite or cast the expression."

// noCastError marks a missing cast, so that each construct can report it in its own words.
type noCastError struct{ cause *sqlerr.Error }

func (e noCastError) Error() string { return e.cause.Error() }
func (e noCastError) Unwrap() error { return e.cause }

// orMismatch returns mismatch if err says that there is no cast, else err.
func orMismatch(err error, mismatch *sqlerr.Error) error {
	if errors.As(err, new(noCastError)) {
		return mismatch
	}
	return err
}

// coerce converts e to a type and, unless it is NoMod, a modifier.
func (b *binder) coerce(e *expr.Expr, to *types.Type, mod types.Mod, how funcs.CastContext) (*expr.Expr, error) {
	// An interval's modifier gives the unit of a bare number in its literal.
	if to == types.Interval && mod != types.NoMod && e.Kind == expr.Const && e.Type == types.Unknown && !e.Value.IsNull() {
		v, err := types.ParseInterval(e.Value.Text(), mod)
		if err != nil {
			return nil, at(err, e.Location)
		}
		e = expr.NewConst(to, v).At(e.Location)
	}
	if how == funcs.Explicit && mod != types.NoMod && cmp.Or(to.Elem, to) == types.Bit && holdsIntegers(e) {
		return b.integerToBits(e, to, mod)
	}
	e, err := b.convert(e, to, how)
	if err != nil || mod == types.NoMod || mod == e.Mod {
		return e, err
	}
	fitted := expr.New(expr.Fit, to, e)
	if fitted.Mod = mod; how == funcs.Explicit {
		fitted.Kind = expr.Truncate
	}
	return fitted, nil
}

// holdsIntegers sees through the casts that ARRAY[...] has put on its elements.
func holdsIntegers(e *expr.Expr) bool {
	if e.Kind == expr.Array {
		return slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool {
			return holdsIntegers(arg) || arg.Kind == expr.Cast && holdsIntegers(arg.Args[0])
		})
	}
	return cmp.Or(e.Type.Elem, e.Type).IsInteger()
}

// integerToBits is the one cast that needs its modifier: it keeps the lowest bits, where
// fitting a bit string keeps the first.
func (b *binder) integerToBits(e *expr.Expr, to *types.Type, mod types.Mod) (*expr.Expr, error) {
	if _, err := b.convert(e, to, funcs.Explicit); err != nil {
		return nil, err
	}
	if to.IsArray() {
		return nil, sqlerr.Unsupported("a cast of integers to %s", to.FormatMod(mod))
	}
	match, err := b.Registry.ResolveFunction([]string{systemSchema}, "bit", []*types.Type{e.Type, types.Int4})
	call := expr.NewCall(expr.Call, match.Func, to, e, expr.NewConst(types.Int4, types.NewInt(int64(mod))))
	call.Mod = mod
	return call, err
}

func (b *binder) convert(e *expr.Expr, to *types.Type, how funcs.CastContext) (*expr.Expr, error) {
	if e.Type == to {
		return e, nil
	}
	if e.Type == types.Unknown {
		return b.giveType(e, to)
	}
	if err := refuseOpaqueCast(e.Type, to); err != nil {
		return nil, err
	}
	cast, ok := b.Registry.FindCast(e.Type, to, how)
	if !ok {
		return nil, noCastError{sqlerr.New(sqlerr.CannotCoerce, "cannot cast type %s to %s", e.Type, to)}
	}
	return expr.NewCall(expr.Cast, cast, to, e), nil
}

// giveType resolves the type of a quoted literal, a NULL or an undeclared parameter.
// Nothing else is ever of type unknown.
func (b *binder) giveType(e *expr.Expr, t *types.Type) (*expr.Expr, error) {
	if t.IsOpaque() && (e.Kind == expr.Param || !e.Value.IsNull()) {
		return nil, errOpaqueInput(t).At(e.Location)
	}
	typed := *e
	typed.Type = t
	if e.Kind == expr.Param {
		if earlier := b.statement.Params[e.Number]; earlier != nil && earlier != t {
			return nil, sqlerr.New(sqlerr.AmbiguousParameter, "inconsistent types deduced for parameter $%d", e.Number+1).
				WithDetail("%s versus %s", earlier, t).At(e.Location)
		}
		b.statement.Params[e.Number] = t
		return &typed, nil
	}
	var err error
	if !e.Value.IsNull() {
		typed.Value, err = t.Parse(e.Value.Text(), b.Env)
		b.traceLiteral(&typed)
		b.statement.ReadsClock = b.statement.ReadsClock || readsClock(t, e.Value.Text())
	}
	return &typed, at(err, e.Location)
}

var clockWords = regexp.MustCompile(`(?i)now|today|tomorrow|yesterday`)

// readsClock reports whether a literal's value may depend on when it is read.
func readsClock(t *types.Type, literal string) bool {
	return cmp.Or(t.Elem, t).Category == types.CategoryDateTime && clockWords.MatchString(literal)
}

// typed makes e text if nothing has given it a type.
func (b *binder) typed(e *expr.Expr) (*expr.Expr, error) {
	if e.Type != types.Unknown {
		return e, nil
	}
	return b.giveType(e, types.Text)
}

// coerceArgs converts the arguments of a resolved call.
func (b *binder) coerceArgs(args []*expr.Expr, to []*types.Type) (converted []*expr.Expr, err error) {
	converted = make([]*expr.Expr, len(args))
	for i, arg := range args {
		if converted[i], err = b.convert(arg, to[i], funcs.Implicit); err != nil {
			return nil, err
		}
	}
	return converted, nil
}

// argument binds n as a value that construct needs to be of type t.
func (s *scope) argument(n *pg.Node, t *types.Type, construct string) (*expr.Expr, error) {
	e, err := s.expr(n)
	if err != nil {
		return nil, err
	}
	return s.require(e, t, construct)
}

func (b *binder) require(e *expr.Expr, t *types.Type, construct string) (*expr.Expr, error) {
	converted, err := b.convert(e, t, funcs.Assignment)
	if err != nil {
		return nil, orMismatch(err, sqlerr.New(sqlerr.DatatypeMismatch,
			"argument of %s must be type %s, not type %s", construct, t, e.Type).At(e.Start()))
	}
	return converted, nil
}

// condition binds a clause such as WHERE. It is nil if the clause is left out.
func (s *scope) condition(n *pg.Node, construct string) (*expr.Expr, error) {
	if n == nil {
		return nil, nil
	}
	e, err := s.argument(n, types.Bool, construct)
	if err == nil && s.sets != nil && len(s.sets.calls) > 0 && e.Reads(s.sets.slots()) {
		return nil, sqlerr.New(sqlerr.DatatypeMismatch, "argument of %s must not return a set", construct).At(e.Start())
	}
	return e, err
}

func typesOf(exprs []*expr.Expr) []*types.Type {
	ts := make([]*types.Type, len(exprs))
	for i, e := range exprs {
		ts[i] = e.Type
	}
	return ts
}

// unify converts exprs, in place, to their common type. The modifier that it
// returns is the one they all have, or NoMod.
func (b *binder) unify(construct string, exprs []*expr.Expr) (*types.Type, types.Mod, error) {
	ts := typesOf(exprs)
	common, err := b.Registry.CommonType(construct, ts)
	if err != nil && !slices.ContainsFunc(ts, func(t *types.Type) bool { return !t.IsRecord() && t != types.Unknown }) {
		if b.unifyRecords(exprs) {
			return b.unify(construct, exprs)
		}
		return nil, 0, sqlerr.Unsupported("%s of rows whose fields differ in name or type", construct).At(exprs[0].Start())
	}
	if err != nil {
		culprit := 1
		for ; culprit < len(ts)-1; culprit++ {
			if _, err := b.Registry.CommonType(construct, ts[:culprit+1]); err != nil {
				break
			}
		}
		return nil, 0, at(err, exprs[culprit].Start())
	}
	mod := exprs[0].Mod
	for i, e := range exprs {
		if exprs[i], err = b.convert(e, common, funcs.Implicit); err != nil {
			return nil, 0, orMismatch(err, sqlerr.New(sqlerr.CannotCoerce,
				"%s could not convert type %s to %s", construct, e.Type, common).At(e.Start()))
		}
		if exprs[i].Mod != mod {
			mod = types.NoMod
		}
	}
	return common, mod, nil
}

func (s *scope) typeCast(n *pg.TypeCast) (*expr.Expr, error) {
	if row := s.nullRow(n); row != nil {
		return row, nil
	}
	to, mod, err := TypeName(n.TypeName, s.Context)
	if err != nil {
		return nil, err
	}
	if to.Category == types.CategoryPseudo {
		return nil, sqlerr.Unsupported("a cast to pseudo-type %s", to).At(n.TypeName.Location)
	}
	s.traceType(n.TypeName, to)
	var e *expr.Expr
	if array := n.Arg.GetAArrayExpr(); array != nil && to.Elem != nil {
		e, err = s.array(array, to.Elem.Array)
	} else {
		e, err = s.expr(n.Arg)
	}
	if err != nil {
		return nil, err
	}
	location := n.Location
	if location < 0 {
		location = n.TypeName.Location
	}
	if e, err = s.coerce(e, to, mod, funcs.Explicit); err != nil {
		return nil, at(err, location)
	}
	if e.Mod != mod {
		e = expr.NewCall(expr.Cast, nil, to, e) // drops the modifier
	}
	if e.Location < 0 {
		e = e.At(location)
	}
	return e, nil
}
