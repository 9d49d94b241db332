package builtin

import (
	"strings"
	"testing"
)

// BenchmarkCalls times the functions that scans call for each row.
func BenchmarkCalls(b *testing.B) {
	cube := strings.Repeat("0.5,", 15) + "1"
	vector := "[" + strings.Repeat("0.5,", 783) + "1]"
	calls := map[string][]string{
		"<(float8,float8)":                        {"0.3", "0.7"},
		"<(int8,int4)":                            {"3", "7"},
		"/(float8,float8)":                        {"0.3", "0.7"},
		"width_bucket(float8,float8,float8,int4)": {"0.3", "0", "1", "10"},
		"<@(point,box)":                           {"1,1", "0,0,2,2"},
		"&&(box,box)":                             {"1,1,3,3", "0,0,2,2"},
		"<->(point,point)":                        {"1,1", "0.3,2"},
		"<->(cube,cube)":                          {cube, cube},
		"<->(vector,vector)":                      {vector, vector},
		"<=>(vector,vector)":                      {vector, vector},
		"sin(float8)":                             {"0.3"},
		"*(numeric,numeric)":                      {"12.34", "5.6"},
		"ln(numeric)":                             {"12.34"},
	}
	for _, o := range overloads(b) {
		if texts, ok := calls[o.String()]; ok {
			b.Run(o.String(), func(b *testing.B) {
				c := o.newCall()
				args := parseRow(b, c, texts)
				b.ReportAllocs()
				for b.Loop() {
					if _, err := o.Func.Scalar(c, args); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
