package types_test

import (
	"bytes"
	"errors"
	"testing"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// fuzzForms gives any bytes to the text and the binary reader of each type. They
// must fail with a SQLSTATE, or make a value that survives both of its forms.
func fuzzForms(f *testing.F, seeds []string, ts ...*types.Type) {
	env := types.DefaultEnv()
	env.Zone, _ = datetime.LoadZone("Europe/Paris")
	for _, seed := range seeds {
		f.Add([]byte(seed))
		for _, typ := range ts {
			if v, err := typ.Parse(seed, env); err == nil {
				f.Add(typ.AppendBinary(nil, v))
				break
			}
		}
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, typ := range ts {
			v, err := typ.DecodeBinary(input)
			checkForms(t, typ, env, v, err)
			if types.ValidateText(input) == nil {
				v, err = typ.Parse(string(input), env)
				checkForms(t, typ, env, v, err)
			}
		}
	})
}

func checkForms(t *testing.T, typ *types.Type, env *types.Env, v types.Value, err error) {
	t.Helper()
	if err != nil {
		if e, ok := errors.AsType[*sqlerr.Error](err); !ok || e.Code == sqlerr.InternalError {
			t.Fatalf("%s: %v has no SQLSTATE", typ, err)
		}
		return
	}
	text := typ.AppendText(nil, v, env)
	same := func(form string, again types.Value, err error) {
		if err != nil {
			t.Fatalf("%s %q: reading its %s form: %v", typ, text, form, err)
		}
		if textAgain := typ.AppendText(nil, again, env); !bytes.Equal(textAgain, text) {
			t.Fatalf("%s %q: its %s form reads as %q", typ, text, form, textAgain)
		}
		if typ.Ordered() && (typ.Compare(v, again) != 0 || !bytes.Equal(typ.AppendKey(nil, v), typ.AppendKey(nil, again))) {
			t.Fatalf("%s %q: its %s form reads as an unequal value", typ, text, form)
		}
	}
	again, err := typ.Parse(string(text), env)
	same("text", again, err)
	again, err = typ.DecodeBinary(typ.AppendBinary(nil, v))
	same("binary", again, err)
}

func FuzzDatesAndTimes(f *testing.F) {
	fuzzForms(f, spellings(f, "datetime"), types.Timestamptz, types.Timestamp, types.Date, types.Time)
}

func FuzzInterval(f *testing.F) { fuzzForms(f, spellings(f, "interval"), types.Interval) }

func FuzzJSON(f *testing.F) { fuzzForms(f, spellings(f, "json"), types.JSONB, types.JSON) }

func FuzzJSONPath(f *testing.F) { fuzzForms(f, spellings(f, "jsonpath"), types.JSONPath) }

func FuzzBytes(f *testing.F) {
	fuzzForms(f, append(spellings(f, "uuid"), spellings(f, "bytea")...), types.UUID, types.Bytea)
}

func FuzzNumbers(f *testing.F) {
	fuzzForms(f, split("0| -32768 |+9223372036854775807|1.50|.5e-3|1e400|-Infinity|NaN|0x1.8p3|1_000|4.9e-324"),
		types.Numeric, types.Float8, types.Float4, types.Int8, types.Int4, types.Int2)
}

func FuzzGeometry(f *testing.F) {
	fuzzForms(f, split("(1,2)|1,2|((1,2),(3,4))|(1,2),(NaN,4)|<(1,2),3>|1,2,3|[(1,2,3),(4,5,6)]|()|[1,2.5,-3e2]|[]|{3:1,1:-2.5}/4|0110|x1F"),
		types.Point, types.Box, types.Circle, types.Cube, types.Vector, types.Halfvec, types.Sparsevec, types.Bit)
}

func FuzzArrays(f *testing.F) {
	fuzzForms(f, split(`{}|{1,NULL, 3}|{{1,2},{3,4}}|[0:1]={1,2}|[-1:-1][2:3]={{1,2}}|{"a b",\",""}|{(1,2),(3,4);(0,0),(1,1)}|1 2 3`),
		types.Int4.Array, types.Text.Array, types.Numeric.Array, types.Box.Array, types.Int2Vector, types.OidVector)
}

func FuzzSmallTypes(f *testing.F) {
	fuzzForms(f, split(`t| off |\377|é|-1|4294967295|(1,2)|-`), types.Bool, types.Char, types.Oid, types.Tid, types.Name, types.Bpchar)
}

func FuzzZone(f *testing.F) {
	for _, setting := range spellings(f, "zone") {
		f.Add(setting)
	}
	f.Fuzz(func(t *testing.T, setting string) {
		zone, ok := datetime.LoadZone(setting)
		if !ok {
			return
		}
		// A session reports the canonical spelling, and a client may send it back.
		const summer = datetime.Timestamp(180 * datetime.Day)
		if again, ok := datetime.LoadZone(zone.String()); !ok || summer.Offset(again) != summer.Offset(zone) {
			t.Fatalf("%q is spelled %q, which reads as %v", setting, zone, again)
		}
	})
}
