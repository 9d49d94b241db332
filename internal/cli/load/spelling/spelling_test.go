package spelling_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgmosaic/internal/cli/load/spelling"
)

func TestNumbers(t *testing.T) {
	// With a decimal point, and with a decimal comma.
	for text, want := range map[string][2]string{
		"12": {"12", "12"}, "+1e5": {"1.e5", "1.e5"}, "-Inf": {"-Infinity", "-Infinity"}, ".5": {".5", ""},
		"1.234": {"1.234", "1234"}, "1,234": {"1234", "1.234"}, "0,123": {"", "0.123"}, "1234,567": {"", "1234.567"},
		"1,234.5": {"1234.5", ""}, "1.234.567": {"", "1234567"}, "1'234.5": {"1234.5", ""}, "1 234,5": {"", "1234.5"},
		"1,234e5": {"1234.e5", "1.234e5"}, "−3": {"-3", "-3"}, "－１２": {"-12", "-12"},
		"(3)": {"-3", "-3"}, "3-": {"-3", "-3"}, "$ (3)": {"-3 $", "-3 $"}, "($3)": {"-3 $", "-3 $"}, "$-3": {"-3 $", "-3 $"},
		"-3,5\u00a0€": {"", "-3.5 €"}, "12%": {"12 %", "12 %"}, "7 kWh": {"7 kWh", "7 kWh"}, "20°C": {"20 °C", "20 °C"},
		"": {}, "-": {}, "e5": {}, "1e": {}, "1,23,456": {}, "1 23": {}, "0x10": {}, "1_000": {}, "10k": {}, "3 May": {},
		"(-3)": {}, "-3-": {}, "1-2": {}, "$": {}, "$3 kg": {}, "5 k": {}, "500 BC": {}, "12 DR": {},
	} {
		var got [2]string
		for i, n := range spelling.Numbers(text) {
			got[i] = strings.TrimSpace(n.Text + " " + n.Unit)
		}
		if got != want {
			t.Errorf("%q reads as %q, want %q", text, got, want)
		}
	}
}

func TestTimes(t *testing.T) {
	alike := func(utc string) [3]string { return [3]string{utc, utc, utc} }
	// Day first, month first and year first.
	for text, want := range map[string][3]string{
		"03/04/2026":                    {"2026-04-03T00:00:00Z", "2026-03-04T00:00:00Z"},
		"13-04-2026":                    {"2026-04-13T00:00:00Z"},
		"01/02/03":                      {"2003-02-01T00:00:00Z", "2003-01-02T00:00:00Z", "2001-02-03T00:00:00Z"},
		"12/31/69 12:05 am":             {1: "2069-12-31T00:05:00Z"},
		"2024-02-29":                    alike("2024-02-29T00:00:00Z"),
		"2026-03-04T10:00:00.25+05:30":  alike("2026-03-04T04:30:00.25Z"),
		"2026-03-04 10:00:00,5-08":      alike("2026-03-04T18:00:00.5Z"),
		"2026-03-04T10:00:00.5Z":        alike("2026-03-04T10:00:00.5Z"),
		"2026-03-04 10:00:00Z":          alike("2026-03-04T10:00:00Z"),
		"2026-03-04 24:00":              alike("2026-03-05T00:00:00Z"),
		"Wed, 04 Mar 2026 10:00:00 GMT": alike("2026-03-04T10:00:00Z"),
		"Sept. 4th, 2026 at 1:00 p.m.":  alike("2026-09-04T13:00:00Z"),
		"4-Mar-70":                      alike("1970-03-04T00:00:00Z"),

		"2026-02-29": {}, "2026-13-01": {}, "0000-01-01": {}, "2026-03-04 24:01": {}, "2026-03-04 13:00 pm": {}, "2026-03-04 10:00 PST": {},
		"2026-03-04x": {}, "1.2.10": {}, "3/4-2026": {}, "3 4 2026": {}, "4 Foo 2026": {}, "10.0.0.1": {}, "555-12-3456": {},
	} {
		var got [3]string
		for i, reading := range spelling.Times(text) {
			if reading.Valid {
				got[i] = reading.Wall.Add(-reading.Offset).Format(time.RFC3339Nano)
			}
		}
		if got != want {
			t.Errorf("%q reads as %q, want %q", text, got, want)
		}
	}
}

func TestList(t *testing.T) {
	for text, want := range map[string][]float64{
		"[]": {}, "[1, -2.5,3e2]": {1, -2.5, 300}, "[ 1.  2.\n 3.]": {1, 2, 3},
		"[1,]": nil, "[a]": nil, "1,2": nil, "[[1]]": nil, "[9007199254740993]": nil, "[1 234, 5]": nil,
	} {
		if got, ok := spelling.List(text); ok != (want != nil) || !slices.Equal(got.Numbers, want) {
			t.Errorf("%q reads as %v, %v, want %v", text, got, ok, want)
		}
	}
}

func TestDegrees(t *testing.T) {
	for text, want := range map[string]float64{
		"-74.01": -74.01, "74.01 W": -74.01, "W74.01": -74.01, "74,01° w": -74.01, "74.01 East": 74.01, "S 1.5": -1.5,
		`33°51'36"S`: -33.86, "33° 51′ 36″ N": 33.86, "33 51 36 S": -33.86, "33:51.6S": -33.86, "-0°30'": -0.5,
	} {
		if got := spelling.Degrees(text); !got.Valid || got.Degrees != want {
			t.Errorf("%q reads as %+v, want %v", text, got, want)
		}
	}
	for _, text := range []string{"", "W", "-74 W", "N 1 S", "91 S", "400 W", "1°60'", "1.5°30'", "12:30", "4,5 O", "NaN"} {
		if got := spelling.Degrees(text); got.Valid {
			t.Errorf("%q reads as %+v", text, got)
		}
	}
}

func TestName(t *testing.T) {
	for heading, want := range map[string]string{" First\u00a0 Name\n": "first_name", "\ufeffID": "id", "Cafe\u0301 (€)": "café_(€)", " ": ""} {
		if got := spelling.Name(heading); got != want {
			t.Errorf("%q becomes %q, want %q", heading, got, want)
		}
	}
}
