package types_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// spellings returns the literals, good and bad, of testdata/spellings/NAME.txt.
// They stand one on a line, or with " ¦ " between them.
func spellings(tb testing.TB, name string) []string {
	tb.Helper()
	content, err := os.ReadFile(filepath.Join("testdata", "spellings", name+".txt"))
	if err != nil {
		tb.Fatal(err)
	}
	return strings.Split(strings.ReplaceAll(strings.TrimSuffix(string(content), "\n"), " ¦ ", "\n"), "\n")
}

func TestSpellings(t *testing.T) {
	o := newOracle(t)
	for file, ts := range map[string][]*types.Type{
		"datetime": {types.Date, types.Time, types.Timestamp, types.Timestamptz},
		"interval": {types.Interval},
		"uuid":     {types.UUID},
		"bytea":    {types.Bytea},
		"json":     {types.JSON, types.JSONB},
		"jsonpath": {types.JSONPath},
	} {
		for _, typ := range ts {
			o.check(typ, spellings(t, file))
		}
	}
}

func TestBinaryTimesAreInRange(t *testing.T) {
	o := newOracle(t)
	const firstDay, lastDate, lastTimestampDay = int64(datetime.JulianEpoch), 2145031948, 106751982
	for typ, edges := range map[*types.Type][]int64{
		types.Date:        {firstDay, lastDate},
		types.Time:        {0, datetime.Day},
		types.Timestamptz: {firstDay * datetime.Day, (lastTimestampDay + 1) * datetime.Day},
	} {
		var forms []string
		for _, edge := range edges {
			for n := edge - 1; n <= edge+1; n++ {
				forms = append(forms, string(typ.AppendBinary(nil, types.NewInt(n))))
			}
		}
		for i, want := range o.ask("SELECT $1::"+typ.Name, pgx.BinaryFormatCode, forms) {
			v, err := typ.DecodeBinary([]byte(forms[i]))
			if got := outcome(typ, v, err, o.env); got != want {
				t.Errorf("%s %x is received as %q, want %q", typ, forms[i], got, want)
			}
		}
	}
}

func TestZoneSettings(t *testing.T) {
	o := newOracle(t)
	settings := spellings(t, "zone")
	times := []string{
		"1800-01-01 12:00", "1944-06-06 06:30", "2011-12-30 12:00", "2018-11-04 00:30", "2026-01-01", "2026-03-08 02:30", "2026-03-29 02:30",
		"2026-04-05 01:45", "2026-07-01 12:00Z", "2026-10-25 02:30", "2026-11-01 01:30", "2400-07-01", "0044-03-15 BC",
	}
	for _, setting := range settings {
		want := o.ask("SELECT set_config('timezone', $1, false)", pgx.TextFormatCode, []string{setting})[0]
		zone, ok := datetime.LoadZone(setting)
		if known := !strings.HasPrefix(want, pgtest.Failure("")); ok != known || ok && zone.String() != want {
			t.Errorf("zone %q: got %v and %t, want %s", setting, zone, ok, want)
		} else if ok {
			o.env.Zone = zone
			o.checkText(types.Timestamptz, times)
		}
	}
}

func (o oracle) column(sql, param string) []string {
	o.t.Helper()
	return strings.Split(o.ask(sql, pgx.TextFormatCode, []string{param})[0], "\n")
}

// Every name in PostgreSQL's lists is known in lower case, and every abbreviation
// means the same.
func TestZoneNamesAndAbbreviations(t *testing.T) {
	o := newOracle(t)
	for _, name := range o.column("SELECT name FROM pg_timezone_names WHERE name !~ $1", "^(posix|localtime)") {
		if zone, ok := datetime.LoadZone(strings.ToLower(name)); !ok || zone.String() != name {
			t.Errorf("zone %s: got %v and %t", name, zone, ok)
		}
	}
	var literals []string
	for _, abbreviation := range o.column("SELECT abbrev FROM pg_timezone_abbrevs WHERE abbrev <> $1", "") {
		literals = append(literals, "1950-01-01 00:00 "+abbreviation, "2012-01-01 00:00 "+abbreviation, "2026-07-01 00:00 "+abbreviation)
	}
	o.checkText(types.Timestamptz, literals)
}

func TestQuoteIdentKnowsTheKeywords(t *testing.T) {
	// Later versions of the grammar reserve more, so only one direction is checked.
	o := newOracle(t)
	for _, word := range o.column("SELECT word FROM pg_get_keywords() WHERE catcode <> $1", "U") {
		if got := types.QuoteIdent(word); got != `"`+word+`"` {
			t.Errorf("got %s, want it in quotes", got)
		}
	}
}

// A zone's name may be borrowed from a page that is later reused.
func TestZonesKeepNoPartOfTheirNames(t *testing.T) {
	for _, name := range []string{"africa/lagos", "ABC-3"} {
		borrowed := []byte(name)
		zone, err := datetime.LookupZone(types.NewBytes(borrowed).Text(), time.UTC)
		if err != nil {
			t.Fatal(err)
		}
		clear(borrowed)
		again, err := datetime.LookupZone(name, time.UTC)
		if err != nil || !strings.EqualFold(zone.String(), name) || strings.Contains(name, "/") && again != zone {
			t.Errorf("%s: got %q, and then %q and %v", name, zone, again, err)
		}
	}
}
