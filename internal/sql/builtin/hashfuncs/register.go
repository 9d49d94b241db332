package hashfuncs

import (
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

// Register adds the package's functions to r: for each type a 32-bit hash, and a 64-bit one with a seed.
func Register(r *funcs.Registry) {
	add := func(name string, t *types.Type) {
		run := func(c *funcs.Call, args []types.Value) (types.Value, error) {
			if len(args) == 1 {
				hash, err := hashValue(c.Args[0], args[0], 0)
				return types.NewInt(int64(int32(hash))), err
			}
			hash, err := hashValue(c.Args[0], args[0], uint64(args[1].Int()))
			return types.NewInt(int64(hash)), err
		}
		r.AddFunction(typed.Direct(name, types.Int4, run, t))
		if strings.Contains(name, "_") {
			name += "_"
		}
		r.AddFunction(typed.Direct(name+"extended", types.Int8, run, t, types.Int8))
	}
	for _, t := range []*types.Type{
		types.Bool, types.Char, types.Int2, types.Int4, types.Int8, types.Float4, types.Float8, types.Oid, types.OidVector, types.Tid,
		types.Name, types.Text, types.Bpchar, types.Bytea, types.Date,
	} {
		add("hash"+t.Name, t)
	}
	for _, t := range []*types.Type{types.Time, types.Timestamp, types.Timestamptz, types.Interval, types.UUID, types.JSONB} {
		add(t.Name+"_hash", t)
	}
	add("hash_numeric", types.Numeric)
	add("hash_array", types.AnyArray)
	add("hash_record", types.Record)
}
