package types_test

import (
	"strings"
	"testing"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// checkAnswers takes literals with their outcomes, where no oracle may be at hand.
func checkAnswers(t *testing.T, of *types.Type, answers map[string]string) {
	t.Helper()
	env := types.DefaultEnv()
	for literal, want := range answers {
		v, err := of.Parse(literal, env)
		if got := outcome(of, v, err, env); got != want {
			t.Errorf("%s %.80q is %.80s, want %s", of, literal, got, want)
		}
	}
}

// PostgreSQL has read these since version 16.
func TestUnderscoresAndOtherBases(t *testing.T) {
	checkAnswers(t, types.Int4, map[string]string{
		"1_000": "1000", "\t-0x1F\t": "-31", "0o17": "15", "0b_1_01": "5", "0_10": "10", "-0x80000000": "-2147483648",
		"0x80000000": "ERROR 22003", "0xg": "ERROR 22P02", "0x1_": "ERROR 22P02", "-+0x1": "ERROR 22P02", "1_0.5": "ERROR 22P02",
	})
	checkAnswers(t, types.Numeric, map[string]string{
		"1_000.000_5e1_0": "10000005000000", "0xffff_ffff_ffff_ffff": "18446744073709551615",
		"1_.5": "ERROR 22P02", "1._5": "ERROR 22P02", "0x1.8": "ERROR 22P02",
	})
}

// These are pgvector 0.8's answers.
func TestVectorText(t *testing.T) {
	checkAnswers(t, types.Vector, map[string]string{
		" [ 4 , 5.50,6e0 ] ":         "[4,5.5,6]",
		"[+3,.25,1e-3]":              "[3,0.25,0.001]",
		"[0.1,0.123456789,16777217]": "[0.1,0.12345679,1.6777216e+07]",
		"[1e-46,-0,1e20,1.5e-10]":    "[0,-0,1e+20,1.5e-10]",

		"[5e38,1]": "ERROR 22003", "[NaN,2]": "ERROR 22000", "[Infinity,2]": "ERROR 22000", "[]": "ERROR 22000",
		"[4,,5]": "ERROR 22P02", "[4,5,]": "ERROR 22P02", "[4,5": "ERROR 22P02", "4,5": "ERROR 22P02",
		"{4,5}": "ERROR 22P02", "[4,5] x": "ERROR 22P02",
		"[" + strings.Repeat("1,", types.MaxVectorDims) + "1]": "ERROR 54000",
	})
}

func TestVectorBinary(t *testing.T) {
	for form, want := range map[string]string{
		"\x00\x02\x00\x00\x3f\x80\x00\x00\xc0\x20\x00\x00": "[1,-2.5]",
		"\x00\x02\x00\x00\x3f\x80\x00\x00":                 "ERROR 08P01",
		"\x00\x01\x00\x01\x3f\x80\x00\x00":                 "ERROR 22000",
		"\x00\x01\x00\x00\x7f\xc0\x00\x00":                 "ERROR 22000",
		"\x00\x00\x00\x00":                                 "ERROR 22000",
	} {
		v, err := types.Vector.DecodeBinary([]byte(form))
		if got := outcome(types.Vector, v, err, nil); got != want {
			t.Errorf("%x is received as %s, want %s", form, got, want)
		} else if err == nil && string(types.Vector.AppendBinary(nil, v)) != form {
			t.Errorf("%s is sent as %x, want %x", got, types.Vector.AppendBinary(nil, v), form)
		}
	}
}

func TestVectorOrder(t *testing.T) {
	rising := split("[-1,9]|[0]|[-0,-1]|[0,0]|[1e-45]|[4,5]|[4,5,-1]|[4,7]")
	values := parseAll(t, types.Vector, rising)
	for i := 1; i < len(values); i++ {
		if types.Vector.Compare(values[i-1], values[i]) >= 0 {
			t.Errorf("%s is not below %s", rising[i-1], rising[i])
		}
	}
	checkKeys(t, types.Vector, rising, values)
}

func TestVectorModifier(t *testing.T) {
	for _, dims := range []int32{0, types.MaxVectorDims + 1} {
		if _, err := types.Vector.ParseMod([]int32{dims}); !sqlerr.Is(err, sqlerr.InvalidParameterValue) {
			t.Errorf("vector(%d): %v", dims, err)
		}
	}
	if _, err := types.Vector.ApplyMod(parseAll(t, types.Vector, split("[4,5,6]"))[0], 2, true); !sqlerr.Is(err, sqlerr.DataException) {
		t.Errorf("three dimensions as vector(2): %v", err)
	}
}
