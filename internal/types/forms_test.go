package types_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/types"
)

var (
	integerLiterals = split("0|-0|+7| 12 |\t-3\n|007|32767|32768|-32768|-32769|2147483647|2147483648|-2147483648|-2147483649",
		"9223372036854775807|9223372036854775808|-9223372036854775808|-9223372036854775809|184467440737095516161",
		"| |-|+|--1|- 1|1 2|1.0|1e3|x|1x|_1|1_|1__0|0x|١")
	fractionLiterals = split("0|-0|0.00|1|1.0|-1|+.5|5.|.|0.1| 2.50 |1e3|1E-3|1e+03|1e|e1|1e1.5|1.5.2|1,5|--1|| ",
		"100000|999999|1000000|1e15|999999999999999|0.0001|0.00001|1e22|1e23|9007199254740993|0.30000000000000004|123456789.123456789",
		"3.4028235e38|3.4028236e38|1e-45|1e-46|1.7976931348623157e308|1.8e308|5e-324|1e-400|0e999|-9999.9999|10000.0001",
		"NaN|nan| NAN |Infinity|-infinity|+inf|-Inf|infini|infinityx|nanx")
)

func TestNumberForms(t *testing.T) {
	o := newOracle(t)
	for _, typ := range []*types.Type{types.Int2, types.Int4, types.Int8} {
		o.check(typ, integerLiterals)
	}
	o.check(types.Float4, fractionLiterals)
	o.check(types.Float8, append(split("0x10|0x1.8p1|0x"), fractionLiterals...))
	o.check(types.Numeric, append(split("1e131071|1e131072|1e-16383|1e-16384|1e9999999999|-NaN|0e-20|18446744073709551616|-0.000010"), fractionLiterals...))
	o.check(types.Bool, split("t|TRUE| tr |y|yes|on|1|f|False|n|no|of|off|0|o||2|truee|yes no"))
	o.check(types.Oid, split("0|1| 26 |+5|4294967295|4294967296|-1|-2147483648|-2147483649||x|1.5"))
	o.check(types.Tid, split("(0,0)|(0,1)|(1,0)|(4294967295,65535)|(4294967296,1)|(1,65536)|(1,-1)|(1,2|1,2||(a,b)"))
}

// Floats print as in PostgreSQL, under every setting of extra_float_digits.
func TestFloatDigits(t *testing.T) {
	o, rng := newOracle(t), rand.New(rand.NewPCG(1, 1))
	var doubles, singles []string
	for range 1000 {
		ordinary := rng.NormFloat64() * math.Pow10(rng.IntN(30)-10)
		round := fmt.Sprintf("%de%d", rng.IntN(1000), rng.IntN(34))
		doubles = append(doubles, fmt.Sprint(math.Float64frombits(rng.Uint64())), fmt.Sprint(ordinary), round)
		singles = append(singles, fmt.Sprint(math.Float32frombits(rng.Uint32())), fmt.Sprint(float32(ordinary)), round)
	}
	for digits, n := range map[int]int{3: 100, 1: len(doubles), 0: 300, -3: 100, -15: 100} {
		pgtest.Exec(t, o.conn, "SET extra_float_digits = "+strconv.Itoa(digits))
		o.env.ExtraFloatDigits = digits
		o.checkText(types.Float8, doubles[:n])
		o.checkText(types.Float4, singles[:n])
	}
}

func TestStringForms(t *testing.T) {
	o := newOracle(t)
	for _, typ := range []*types.Type{types.Text, types.Varchar, types.Bpchar, types.Name} {
		o.check(typ, split("| |a|a |a  b|a\t|ab|B|é|€|😀|~", strings.Repeat("x", 63), strings.Repeat("x", 64), strings.Repeat("é", 40)))
	}
	o.check(types.Char, split(`|a|B|ab|\101|\377|\|\9`))
}

func TestBitForms(t *testing.T) {
	o := newOracle(t)
	for _, typ := range []*types.Type{types.Bit, types.Varbit} {
		o.check(typ, split("|0|1|00|10|01|b101|B|x|xA5f|X0|00000000|000000000|11111111|111111110|2| 1|1 |xg|x:|é|bx1"))
	}
}

func TestGeometryForms(t *testing.T) {
	o := newOracle(t)
	o.check(types.Point, split("(1,2)|1,2| ( -0 , 1e300 ) |(NaN,Infinity)|(1e999,0)|(1,2|1,2)|(1 2)|(1,2,3)|((1,2))|(1,)||(1,2)x"))
	o.check(types.Box, split("(0,0),(1,1)|((3,0),(1,2))|1,2,3,4|(1,2,3,4)| ( (1,2) , (3,4) ) |(1,2)(3,4)|(0,NaN),(-0,1)",
		"(1,2)|[(1,2),(3,4)]|((1,2),(3,4)|(1,2),(3,4))|(1,2),(3,4),(5,6)||(1e999,0),(0,0)"))
	o.check(types.Circle, split("<(1,2),3>|((1,2),3)|(1,2),3|1,2,3| < ( 1 , 2 ) , 0 > |<1,2,3>|<(1,2),NaN>|<(1,2),3)",
		"<(1,2),-1>|<(1,2),3|<(1,2)>|(1,2,3)|<(1,2),3>x|"))
}

func TestCubeForms(t *testing.T) {
	o := newOracle(t)
	o.check(types.Cube, split("1|-1|(1)|1,2|(1, 2)|(1,2,0)|(1,2,-1)|(1,2,3)|()|(),()|(0)|(1,2),(1,2)",
		" ( .5 , -1e3 ) |(1e-300,+Infinity)|(-inf,0)|(1e999)|(1,2),(3)|[(1,2)]|[(1),(2)|(1,2|1,|(1,,2)|(1),(2),(3)|1 2|(a)|0x1||(1)x",
		strings.Repeat("7,", 99)+"1", strings.Repeat("7,", 100)+"1"))
	o.check(types.Cube, split("(1,2)|(3,4)|(1,2),(3,4)|[(3,4),(1,2)]|(1,5),(3,2)|(-1,0),(0,0)"))

	// The extension has no consistent order for these.
	literals := split("(NaN)|(NaN, 1)|(0, NaN),(1, 2)|(0)|(-0)|(0, 0)|(0, 0, -1),(5, 5, 1)|(0),(5)|(0, 0),(5, -1)|()")
	valid, values := o.checkText(types.Cube, literals)
	checkKeys(t, types.Cube, valid, values)
}

func TestArrayForms(t *testing.T) {
	o := newOracle(t)
	o.check(types.Int4.Array, split(`{}| { } |{1}|{1,2}| { 1 , "2" } |{2}|{-1,5}|{NULL}|{1,null}|{{1,2}}|{{},{0}}|{{0},{}}|{{1},{2}}|{{1,2},{3,4}}|{{{{{{1}}}}}}`,
		`[0:1]={1,2}|[2]={1,2}|[-1:-1][3:4]={{1,2}}|[1:3]={1,2}|[2:1]={}|[1:1]{1}|{{{{{{{1}}}}}}}`,
		`|1|{|}|{1|{1,}|{,1}|{1 2}|{1}x|{{1},{2,3}}|{{1},2}|{1,{2}}|{a}|{""}|{"NULL"}|{2147483648}`))
	o.check(types.Text.Array, split(`{a}|{a,b}|{ a b , c }|{""}|{"NULL",NULL,nul}|{"a,b","{","\"","\\"}|{a\,b}|{\NULL}|{" a"}|{a\ }|{é}|{ab}`,
		`{"a"b}|{a"b"}|{"a}|{a\}|{{a,NULL},{"",b}}`))
	o.check(types.Float4.Array, split("{0.1,NaN}|{-0}|{0}|{1e39}|{NULL,1}"))
	o.check(types.Numeric.Array, split("{1.0,2}|{1,2.00}|{1}|{NaN}|{NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,-1e30}"))
	o.check(types.Bool.Array, split("{t,f}|{f}|{NULL}"))
	o.check(types.Box.Array, split("{(1,1),(0,0);(2,2),(3,3)}|{NULL}"))
	o.check(types.Int2Vector, split("1|1 2| -3  2 "))
}

func TestModifiers(t *testing.T) {
	o := newOracle(t)
	numbers := split("0|1.005|-1.005|99.994|99.995|0.000449|12345|149.9|NaN|Infinity")
	words := split("|a|abc|abcd|abc  |éééé|ab c")
	for _, c := range []struct {
		of       *types.Type
		args     []int32
		literals []string
	}{
		{types.Numeric, []int32{4, 2}, numbers}, {types.Numeric, []int32{3}, numbers}, {types.Numeric, []int32{2, 2}, numbers},
		{types.Bit, []int32{3}, split("|1|101|1011|111111111")}, {types.Varbit, []int32{3}, split("|1|101|1011|111111111")},
		{types.Varchar, []int32{3}, words}, {types.Bpchar, []int32{3}, words},
		{types.Numeric.Array, []int32{3, 1}, split("{1.25,NULL}|{100}")},
	} {
		mod, err := c.of.ParseMod(c.args)
		if err != nil {
			t.Fatal(err)
		}
		name := c.of.FormatMod(mod)
		if got := o.ask(fmt.Sprintf("SELECT format_type(%d, $1)", c.of.OID), pgx.TextFormatCode, []string{fmt.Sprint(mod)}); got[0] != name {
			t.Errorf("modifier %d is %s, want %s", mod, name, got[0])
		}
		for i, want := range o.ask("SELECT $1::text::"+name, pgx.TextFormatCode, c.literals) {
			v, err := c.of.ApplyMod(parseAll(t, c.of, c.literals)[i], mod, true)
			if got := outcome(c.of, v, err, o.env); got != want {
				t.Errorf("%q as %s is %q, want %q", c.literals[i], name, got, want)
			}
		}
	}
}

// The catalog's facts about each built-in type are PostgreSQL's.
func TestTypesAgreeWithPgType(t *testing.T) {
	o := newOracle(t)
	for _, typ := range types.All() {
		if typ.Schema != "pg_catalog" {
			continue
		}
		var array types.OID
		if typ.Array != nil {
			array = typ.Array.OID
		}
		got := fmt.Sprintf("%s %s %d %c %t %t %d", typ.Name, typ.SQLName, typ.Size, typ.Category, typ.Preferred, typ.Collatable, array)
		want := o.ask(`SELECT concat_ws(' ', typname, format_type(oid, NULL), typlen, typcategory, typispreferred::text,
			(typcollation <> 0)::text, CASE typcategory WHEN 'P' THEN 0 ELSE typarray END) FROM pg_type WHERE oid = $1`, pgx.TextFormatCode, []string{fmt.Sprint(typ.OID)})
		if got != want[0] {
			t.Errorf("got %s, want %s", got, want[0])
		}
	}
}
