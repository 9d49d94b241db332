package sysfuncs

import (
	"fmt"
	"runtime"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	registerSession(r)
	registerSettings(r)
	registerSizes(r)
	registerUUIDs(r)
	// The second overload keeps a bare literal from being taken for text.
	for _, param := range []*types.Type{types.Any, types.Unknown} {
		r.AddFunction(funcs.Func{
			Name: "pg_typeof", Args: []*types.Type{param}, Result: types.Regtype, Volatility: funcs.Stable, TakesNulls: true,
			Scalar: func(c *funcs.Call, _ []types.Value) (types.Value, error) {
				return types.NewInt(int64(c.Args[0].OID)), nil
			},
		})
	}
}

func registerSession(r *funcs.Registry) {
	add := func(name string, result *types.Type, read func(funcs.Session) (types.Value, error)) {
		r.AddFunction(funcs.Func{
			Name: name, Result: result, Volatility: funcs.Stable, UsesSession: true,
			Scalar: func(c *funcs.Call, _ []types.Value) (types.Value, error) { return read(c.Session) },
		})
	}
	user := func(s funcs.Session) (types.Value, error) { return types.NewName(s.User()), nil }
	setting := func(name string) func(funcs.Session) (types.Value, error) {
		return func(s funcs.Session) (types.Value, error) {
			value, err := s.Setting(name)
			return types.NewName(value), err
		}
	}
	add("current_user", types.Name, user)
	add("session_user", types.Name, user)
	add("current_database", types.Name, func(s funcs.Session) (types.Value, error) { return types.NewName(s.Database()), nil })
	add("pg_backend_pid", types.Int4, func(s funcs.Session) (types.Value, error) { return types.NewInt(int64(s.BackendPID())), nil })
	add("pg_client_encoding", types.Name, setting("client_encoding"))
	add("getdatabaseencoding", types.Name, setting("server_encoding"))
	add("version", types.Text, version)
}

// version begins as PostgreSQL's does, because drivers read the number from it.
func version(s funcs.Session) (types.Value, error) {
	number, err := s.Setting("server_version")
	return types.NewText(fmt.Sprintf("PostgreSQL %s on %s-%s, compiled by %s, 64-bit", number, runtime.GOARCH, runtime.GOOS, runtime.Version())), err
}

func registerSettings(r *funcs.Registry) {
	typed.AddWithDefaults(r, funcs.Func{
		Name: "current_setting", Args: []*types.Type{types.Text, types.Bool}, Result: types.Text, Volatility: funcs.Stable, UsesSession: true,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			value, err := c.Session.Setting(args[0].Text())
			missing := sqlerr.Is(err, sqlerr.UndefinedObject) || sqlerr.Is(err, sqlerr.FeatureNotSupported)
			if mayBeMissing := args[1].Bool(); mayBeMissing && missing {
				return types.Null, nil
			}
			return types.NewText(value), err
		},
	}, types.NewBool(false))
	r.AddFunction(funcs.Func{
		Name: "set_config", Args: []*types.Type{types.Text, types.Text, types.Bool}, Result: types.Text,
		Volatility: funcs.Volatile, TakesNulls: true, Scalar: setConfig,
	})
}

func setConfig(c *funcs.Call, args []types.Value) (types.Value, error) {
	switch {
	case args[0].IsNull():
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "SET requires parameter name")
	case args[1].IsNull():
		return types.Null, sqlerr.Unsupported("set_config with a null value").WithHint("Use RESET.")
	}
	// The session keeps both strings, which may be borrowed from a row.
	value, err := c.Session.SetSetting(args[0].Clone().Text(), args[1].Clone().Text(), args[2].Bool())
	return types.NewText(value), err
}
