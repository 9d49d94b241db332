package builtin

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// Wherever a function claims to be monotone, it is so over edge values, their
// closest neighbours and random values.
func TestMonotoneClaimsHold(t *testing.T) {
	ladders, claims := map[*types.Type][]types.Value{}, 0
	for _, o := range overloads(t) {
		if o.Func.Monotone == nil {
			continue
		}
		for i, in := range o.inputs() {
			c := o.newCall()
			if i%2 == 0 {
				c.Env.Zone = time.UTC
			}
			args := parseRow(t, c, in[0])
			for varying, of := range o.Args {
				if !of.Ordered() || !o.Func.Monotone(c, args, varying) {
					continue
				}
				if ladders[of] == nil {
					ladders[of] = ladder(t, of, c.Env)
				}
				if err := climb(o.Func, c, slices.Clone(args), varying, ladders[of]); err != nil {
					t.Fatalf("%s in zone %s, argument %d of %s: %v", o, c.Env.Zone, varying+1, in, err)
				}
				claims++
			}
		}
	}
	if claims < 1000 {
		t.Errorf("only %d claims were tried", claims)
	}
}

// The same holds of every range of such values for which a function claims it.
func TestMonotoneRangesHold(t *testing.T) {
	const span = 6 // rungs of the ladder
	ladders, claims := map[*types.Type][]types.Value{}, 0
	for _, o := range overloads(t) {
		if o.Func.MonotoneUpTo == nil || o.Func.Rounded {
			continue
		}
		inputs := o.inputs()
		for _, in := range inputs[:min(len(inputs), 40)] {
			c := o.newCall()
			args := parseRow(t, c, in[0])
			for varying, of := range o.Args {
				if ladders[of] == nil {
					ladders[of] = ladder(t, of, c.Env)
					if of == types.Numeric {
						ladders[of] = slices.DeleteFunc(ladders[of], func(v types.Value) bool { return v.Numeric().Scale() != 24 })
					}
				}
				args := slices.Clone(args)
				for rungs := ladders[of]; len(rungs) >= span; rungs = rungs[1:] {
					if args[varying] = rungs[0]; slices.ContainsFunc(args, types.Value.IsNull) || !o.Func.MonotoneUpTo(c, args, varying, rungs[span-1]) {
						continue
					}
					if err := climb(o.Func, c, args, varying, rungs[:span]); err != nil {
						t.Fatalf("%s in zone %s, argument %d of %s: %v", o, c.Env.Zone, varying+1, in, err)
					}
					claims++
				}
			}
		}
	}
	if claims < 1000 {
		t.Errorf("only %d claims were tried", claims)
	}
}

// climb passes over the values at which f fails.
func climb(f *funcs.Func, c *funcs.Call, args []types.Value, varying int, ladder []types.Value) error {
	var previous, previousArg types.Value
	direction, of := 0, c.Args[varying]
	for _, args[varying] = range ladder {
		v, err := f.Scalar(c, args)
		if err != nil || v.IsNull() {
			continue
		}
		if !previous.IsNull() {
			step := c.Result.Compare(v, previous)
			if step*direction < 0 || step != 0 && of.Compare(args[varying], previousArg) == 0 {
				return fmt.Errorf("%s gives %s, but %s gives %s",
					of.AppendText(nil, previousArg, c.Env), c.Result.AppendText(nil, previous, c.Env),
					of.AppendText(nil, args[varying], c.Env), c.Result.AppendText(nil, v, c.Env))
			}
			direction += step
		}
		previous, previousArg = v, args[varying]
	}
	return nil
}

// ladder returns finite values of a type in rising order.
func ladder(t *testing.T, of *types.Type, env *types.Env) (values []types.Value) {
	t.Helper()
	rng := rand.New(rand.NewPCG(*seed, 1))
	for _, text := range poolOf(of) {
		v := parseRow(t, &funcs.Call{Env: env, Args: []*types.Type{of}}, []string{text})[0]
		values = append(append(values, v), neighbours(of, v, rng)...)
	}
	values = slices.DeleteFunc(values, func(v types.Value) bool {
		text := string(of.AppendText(nil, v, env))
		again, err := of.Parse(text, env)
		return err != nil || of.Compare(v, again) != 0 || text == "NaN" || strings.HasSuffix(text, "nfinity")
	})
	slices.SortFunc(values, of.Compare)
	return values
}

// neighbours may return values that the type does not have.
func neighbours(of *types.Type, v types.Value, rng *rand.Rand) (values []types.Value) {
	for _, sign := range []int64{-1, 1} {
		switch f, toward := v.Float(), math.Inf(int(sign)); {
		case of == types.Float8:
			values = append(values, types.NewFloat(math.Nextafter(f, toward)), types.NewFloat(f*rng.NormFloat64()))
		case of == types.Float4:
			values = append(values, types.NewFloat(float64(math.Nextafter32(float32(f), float32(toward)))))
		case of == types.Numeric:
			values = append(values, types.NewNumeric(v.Numeric().Add(decimal.FromInt(sign).Shift(-24))))
		case of.Layout == types.LayoutBytes:
		case of.Category == types.CategoryDateTime:
			const microsAnHour = 3600e6
			values = append(values, types.NewInt(v.Int()+sign), types.NewInt(v.Int()+sign*rng.Int64N(microsAnHour)))
		default:
			values = append(values, types.NewInt(v.Int()+sign))
		}
	}
	return values
}

// The expressions that mosaics are cut by must make the claim at all.
func TestMosaicAxesAreMonotone(t *testing.T) {
	calls := map[string][]string{
		"width_bucket(float8,float8,float8,int4)":    {"0", "0.1", "0.7", "30"},
		"width_bucket(numeric,numeric,numeric,int4)": {"0", "0.1", "0.7", "30"},
		"width_bucket(float8,_float8)":               {"0", "{1,2}"},
		"/(float8,float8)":                           {"0", "0.3"},
		"/(int8,int4)":                               {"0", "7"},
		"/(numeric,numeric)":                         {"0", "0.25"},
		"floor(float8)":                              {"0"},
		"int8::float8":                               {"0"},
	}
	for _, o := range overloads(t) {
		if args, ok := calls[o.String()]; ok {
			if c := o.newCall(); o.Func.Monotone != nil && o.Func.Monotone(c, parseRow(t, c, args), 0) {
				delete(calls, o.String())
			}
		}
	}
	if len(calls) > 0 {
		t.Errorf("not monotone: %v", calls)
	}
}
