package builtin

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

// answer is a call and its outcome. The rows of an aggregate are parted by ";".
type answer struct{ overload, args, want string }

func checkAnswers(t *testing.T, answers []answer) {
	t.Helper()
	byName := map[string]overload{}
	for _, o := range overloads(t) {
		byName[o.String()] = o
	}
	for _, a := range answers {
		o, ok := byName[a.overload]
		if !ok {
			t.Fatalf("there is no %s", a.overload)
		}
		var in input
		for row := range strings.SplitSeq(a.args, ";") {
			in = append(in, list(row))
		}
		if got := o.outcome(t, o.newCall(), in); got != a.want {
			t.Errorf("%s of %.80s is %.80s, want %s", o, a.args, got, a.want)
		}
	}
}

// These are pgvector 0.8's answers, for where it is not installed.
func TestVectorAnswers(t *testing.T) {
	long := "[" + strings.Repeat("1,", 8000) + "1]"
	checkAnswers(t, []answer{
		{"<->(vector,vector)", "[1,2,2]|[4,6,2]", "5"},
		{"<->(vector,vector)", "[0.1,0.2]|[0.7,-0.3]", "0.7810249385906125"},
		{"<->(vector,vector)", "[2,2]|[5,5]", "4.242640687119285"},
		{"<->(vector,vector)", "[3e38,0]|[-3e38,0]", "Infinity"},
		{"<->(vector,vector)", "[1,2]|[1,2,3]", "ERROR 22000"},
		{"<#>(vector,vector)", "[0.1,0.2]|[0.7,-0.3]", "-0.009999996982514858"},
		{"<#>(vector,vector)", "[0,0]|[3,4]", "-0"},
		{"<#>(vector,vector)", "[3e38,0]|[-3e38,0]", "Infinity"},
		{"<=>(vector,vector)", "[1,2,2]|[4,6,2]", "0.10912919362525209"},
		{"<=>(vector,vector)", "[0.1,0.2]|[0.7,-0.3]", "0.9412779953604729"},
		{"<=>(vector,vector)", "[2,2]|[5,5]", "0"},
		{"<=>(vector,vector)", "[0,0]|[3,4]", "NaN"},
		{"<=>(vector,vector)", "[3e38,0]|[-3e38,0]", "NaN"},
		{"<+>(vector,vector)", "[0.1,0.2]|[0.7,-0.3]", "1.0999999046325684"},
		{"<+>(vector,vector)", "[3e38,0]|[-3e38,0]", "Infinity"},
		{"inner_product(vector,vector)", "[1,2,2]|[4,6,2]", "20"},
		{"vector_dims(vector)", "[4,5,6]", "3"},
		{"vector_norm(vector)", "[6,8]", "10"},
		{"l2_normalize(vector)", "[6,8]", "[0.6,0.8]"},
		{"l2_normalize(vector)", "[0,0]", "[0,0]"},
		{"subvector(vector,int4,int4)", "[4,5,6,7]|2|2", "[5,6]"},
		{"subvector(vector,int4,int4)", "[4,5,6,7]|-1|3", "[4]"},
		{"subvector(vector,int4,int4)", "[4,5,6,7]|5|1", "ERROR 22000"},
		{"+(vector,vector)", "[4,5]|[4,7]", "[8,12]"},
		{"+(vector,vector)", "[3e38]|[3e38]", "ERROR 22003"},
		{"-(vector,vector)", "[4,5]|[4,7]", "[0,-2]"},
		{"*(vector,vector)", "[4,5]|[4,7]", "[16,35]"},
		{"*(vector,vector)", "[1e-30]|[1e-30]", "ERROR 22003"},
		{"||(vector,vector)", "[4,5]|[4,7]", "[4,5,4,7]"},
		{"||(vector,vector)", long + "|" + long, "ERROR 54000"},
		{"=(vector,vector)", "[4,5]|[4,7]", "f"},
		{"<(vector,vector)", "[4,5]|[4,7]", "t"},
		{"vector_send(vector)", "[1,-2.5]", `\x000200003f800000c0200000`},
		{"avg(vector)", "[1,2];[2,5];" + null, "[1.5,3.5]"},
		{"sum(vector)", "[1,2];[2,5]", "[3,7]"},
		{"sum(vector)", "[1,2];[2]", "ERROR 22000"},
		{"_numeric::vector", "{4,5.5}", "[4,5.5]"},
		{"_int4::vector", "{4,NULL}", "ERROR 22004"},
		{"_float4::vector", "{{4,5},{6,7}}", "ERROR 22000"},
		{"_float8::vector", "{1e39}", "ERROR 22000"},
		{"vector::_float4", "[4,5.5]", "{4,5.5}"},
	})
}

// These are PostgreSQL 18's answers, for where an older one is the oracle.
func TestAnswersOfLaterVersions(t *testing.T) {
	checkAnswers(t, []answer{
		{"width_bucket(float8,float8,float8,int4)", "0.18|0.1|0.7|30", "5"},
		{"width_bucket(float8,float8,float8,int4)", "-200|-1e200|-3.5|1", "1"},
		{"width_bucket(float8,float8,float8,int4)", "0|-1.7e308|1.7e308|4", "3"},
		{"width_bucket(numeric,numeric,numeric,int4)", "0.9|1e40|0.5|1", "1"},
		{"^(numeric,numeric)", "10|1", "10.000000000000000"},
		{"^(numeric,numeric)", "0.5|20", "0.0000009536743164062500"},
		{"erf(float8)", "0", "0"},
		{"erfc(float8)", "-Infinity", "2"},
		{"any_value(text)", null + ";a;b", "a"},
		{"max(bytea)", `\x01ff;\x02`, `\x02`},
	})
}

// An array that would not fit in memory is refused before it is built.
func TestOversizedArrays(t *testing.T) {
	checkAnswers(t, []answer{
		{"array_fill(int4,_int4)", "1|{100000000}", "ERROR 54000"},
		{"array_fill(text,_int4)", strings.Repeat("x", 1<<20) + "|{1000,1000}", "ERROR 54000"},
	})
}

func TestRandomReachesItsBoundsAndNoFurther(t *testing.T) {
	bounds := map[string]string{
		"random(int4,int4)":       "-1|0|1",
		"random(int8,int8)":       "9223372036854775806|9223372036854775807",
		"random(numeric,numeric)": "0.99|1.00|1.01",
	}
	for _, o := range overloads(t) {
		if bounds[o.String()] == "" {
			continue
		}
		want, seen := list(bounds[o.String()]), map[string]bool{}
		for range 200 {
			seen[o.outcome(t, o.newCall(), input{{want[0], want[len(want)-1]}})] = true
		}
		if got := slices.Sorted(maps.Keys(seen)); !slices.Equal(got, want) {
			t.Errorf("%s gives %v, want %v", o, got, want)
		}
	}
	checkAnswers(t, []answer{{"random(int4,int4)", "2|1", "ERROR 22023"}, {"random(numeric,numeric)", "0|NaN", "ERROR 22023"}})
}
