package typed

import (
	"iter"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// Kind ties a SQL type to the Go type that stands for it.
type Kind[T any] struct {
	Type *types.Type
	// Read may prepare a value, such as a pattern, and keep it in Call.Memo.
	Read func(*funcs.Call, types.Value) (T, error)
	Make func(T) types.Value
	// Volatility is Stable if Read looks at the session's settings.
	Volatility funcs.Volatility
}

// Plain returns the kind of a type whose conversions need no context and cannot fail.
func Plain[T any](t *types.Type, read func(types.Value) T, makeValue func(T) types.Value) Kind[T] {
	return Kind[T]{Type: t, Make: makeValue, Read: func(_ *funcs.Call, v types.Value) (T, error) { return read(v), nil }}
}

// Integer returns the kind of a type that is held as an integer.
func Integer[T ~int | ~int32 | ~int64](t *types.Type) Kind[T] {
	return Kind[T]{
		Type: t,
		Read: func(_ *funcs.Call, v types.Value) (T, error) { return T(v.Int()), nil },
		Make: func(n T) types.Value { return types.NewInt(int64(n)) },
	}
}

// String returns the kind of a type that is held as bytes.
func String[T ~string](t *types.Type) Kind[T] {
	return Kind[T]{
		Type: t,
		Read: func(_ *funcs.Call, v types.Value) (T, error) { return T(v.Text()), nil },
		Make: func(s T) types.Value { return types.NewText(string(s)) },
	}
}

// Raw returns the kind that passes values unconverted. Use it for a result that may be NULL.
func Raw(t *types.Type) Kind[types.Value] {
	same := func(v types.Value) types.Value { return v }
	return Plain(t, same, same)
}

// The common kinds.
var (
	Bool   = Plain(types.Bool, types.Value.Bool, types.NewBool)
	Int4   = Integer[int](types.Int4)
	Int8   = Integer[int64](types.Int8)
	Float8 = Plain(types.Float8, types.Value.Float, types.NewFloat)
	Text   = String[string](types.Text)
	Bytea  = String[string](types.Bytea)
)

func (k *Kind[T]) result(v T, err error) (types.Value, error) {
	if err != nil {
		return types.Null, err
	}
	return k.Make(v), nil
}

// Func1 defines a function of one argument.
func Func1[A, R any](name string, a Kind[A], r Kind[R], f func(A) (R, error)) funcs.Func {
	return funcs.Func{
		Name: name, Args: []*types.Type{a.Type}, Result: r.Type, Volatility: a.Volatility,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			x, err := a.Read(c, args[0])
			if err != nil {
				return types.Null, err
			}
			return r.result(f(x))
		},
	}
}

// Func2 defines a function of two arguments.
func Func2[A, B, R any](name string, a Kind[A], b Kind[B], r Kind[R], f func(A, B) (R, error)) funcs.Func {
	return funcs.Func{
		Name: name, Args: []*types.Type{a.Type, b.Type}, Result: r.Type, Volatility: max(a.Volatility, b.Volatility),
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			x, err := a.Read(c, args[0])
			if err != nil {
				return types.Null, err
			}
			y, err := b.Read(c, args[1])
			if err != nil {
				return types.Null, err
			}
			return r.result(f(x, y))
		},
	}
}

// Func3 defines a function of three arguments.
func Func3[A, B, C, R any](name string, a Kind[A], b Kind[B], c Kind[C], r Kind[R], f func(A, B, C) (R, error)) funcs.Func {
	return funcs.Func{
		Name: name, Args: []*types.Type{a.Type, b.Type, c.Type}, Result: r.Type,
		Volatility: max(a.Volatility, b.Volatility, c.Volatility),
		Scalar: func(call *funcs.Call, args []types.Value) (types.Value, error) {
			x, err := a.Read(call, args[0])
			if err != nil {
				return types.Null, err
			}
			y, err := b.Read(call, args[1])
			if err != nil {
				return types.Null, err
			}
			z, err := c.Read(call, args[2])
			if err != nil {
				return types.Null, err
			}
			return r.result(f(x, y, z))
		},
	}
}

// Total1 is Func1 for a function that cannot fail.
func Total1[A, R any](name string, a Kind[A], r Kind[R], f func(A) R) funcs.Func {
	return Func1(name, a, r, func(x A) (R, error) { return f(x), nil })
}

// Total2 is Func2 for a function that cannot fail.
func Total2[A, B, R any](name string, a Kind[A], b Kind[B], r Kind[R], f func(A, B) R) funcs.Func {
	return Func2(name, a, b, r, func(x A, y B) (R, error) { return f(x, y), nil })
}

// Commuted returns the operator f with its two arguments exchanged.
func Commuted(name string, f funcs.Func) funcs.Func {
	g := f
	g.Name, g.Args, g.Strategy = name, []*types.Type{f.Args[1], f.Args[0]}, f.Strategy.Commuted()
	g.Scalar = func(c *funcs.Call, args []types.Value) (types.Value, error) {
		// Swapping in place avoids an allocation for each row.
		args[0], args[1] = args[1], args[0]
		v, err := f.Scalar(c, args)
		args[0], args[1] = args[1], args[0]
		return v, err
	}
	if f.Monotone != nil {
		g.Monotone = func(c *funcs.Call, args []types.Value, varying int) bool {
			return f.Monotone(c, []types.Value{args[1], args[0]}, 1-varying)
		}
	}
	return g
}

// AddWithDefaults adds f, and an overload for each number of its last arguments
// that a call may leave out.
func AddWithDefaults(r *funcs.Registry, f funcs.Func, defaults ...types.Value) {
	f.Defaults = defaults
	r.AddFunction(f)
	for given := range defaults {
		r.AddFunction(WithDefaults(f, defaults[given:]...))
	}
}

// WithDefaults returns the overload of f that leaves out its last arguments and
// takes these values for them.
func WithDefaults(f funcs.Func, defaults ...types.Value) funcs.Func {
	g := f
	g.Args = f.Args[:len(f.Args)-len(defaults)]
	g.ArgNames, g.Defaults = nil, nil // a call with names goes to f
	complete := func(args []types.Value) []types.Value {
		return append(append(make([]types.Value, 0, len(f.Args)), args...), defaults...)
	}
	if f.Set != nil {
		g.Set = func(c *funcs.Call, args []types.Value) iter.Seq2[types.Value, error] { return f.Set(c, complete(args)) }
		return g
	}
	g.Scalar = func(c *funcs.Call, args []types.Value) (types.Value, error) { return f.Scalar(c, complete(args)) }
	return g
}

// Memoized returns prepare(key), from Call.Memo if the last row had that key too.
// The key may be borrowed: prepare gets a copy.
func Memoized[T any](c *funcs.Call, key string, prepare func(string) (T, error)) (T, error) {
	if m, ok := c.Memo.(*memo[T]); ok && m.key == key {
		return m.value, nil
	}
	key = strings.Clone(key)
	value, err := prepare(key)
	if err == nil {
		c.Memo = &memo[T]{key, value}
	}
	return value, err
}

type memo[T any] struct {
	key   string
	value T
}

// Prepared returns the kind of a text argument that is costly to read and is
// most often a constant. A function may have only one such argument.
func Prepared[T any](prepare func(string) (T, error)) Kind[T] {
	return Kind[T]{Type: types.Text, Read: func(c *funcs.Call, v types.Value) (T, error) {
		return Memoized(c, v.Text(), prepare)
	}}
}
