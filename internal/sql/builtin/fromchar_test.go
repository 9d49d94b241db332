package builtin

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// templatedTexts are templates, each followed by texts for it.
var templatedTexts = []string{
	"YYYY-MM-DD HH24:MI:SS.US|2026-01-01 00:00:00.000000|2026-03-08 02:30:00.5|2026-11-01 1:30:7.0000001|2026-02-30|2026-1-1 24:00|2026|| ",
	"YYYYMMDD|20260131|2026131|202601|2026-1-1|120260131|00000000|2026 01 31",
	"yyyy-mm-dd\"T\"hh24:mi:ss.ms|2026-01-31T13:05:09.12|2026-01-31 13:05:60|2026-01-31  T13:05:09.1234",
	"DD Mon YYYY|05 Dec 2000|5dec2000|  5 - DEC / 2000|5 December 2000|5 xyz 2000",
	"FMDay, FMDDth FMMonth YYYY BC|Friday, 15th March 44 BC|monday, 1st may 2026 ad|Friday, 24th November 4714 BC|Friday, 23rd November 4714 BC",
	"Dy DD.MM.YY HH12:MI A.M.|Tue 31.12.69 12:00 a.m.|Tue 1.1.70 12:30 P.M.|Tue 1.1.2070 13:30 p.m.|Tue 1.1.0 0:00 a.m.",
	"YYY HH AM|519 1 pm|520 11 AM|99 5", "Y B.C.|7 b.c.|-7 B.C.|12345 a.d.", "YYYY|-44|0|294276|294277|5874897|5874898|99999999999|x",
	"CC YY BC|21 26 AD|21 00 AD|1 44 BC|2 100 BC|-3 5", "CC|21|-1|0", "CC YYYY|5 2026",
	"IYYY-IW-ID|2026-01-1|2020-53-7|2021-00-3|2026-60-9|2026-10", "IY IDDD|26 001|20 371|26 999", "IYYY-IW Dy|2026-05 Sun", "IYYY-MM|2026-01",
	"YYYY DDD|2024 366|2026 366|2026 60|0 5|2026 -3", "YYYY WW D|2026 10 3|2026 54 1", "YYYY MM W|2026 2 4|2026 2 5", "YYYY Q|2026 3",
	"J|2461072|0|1|2147483647", "YYYY RM DD|2026 VIII 3|2026 iv 3|2026 XIII 3", "MM-DD|02-30|13-01", "DD DD|1 1|1 2|0 2",
	"SSSS|86399|86400|-1", "SSSSS MI|03600 5", "SS.FF1|1.25|59.96", "SS.FF3|1.2345|1.2", "SS.MS.US|1.020.001230|1.999.999999", "HH24MISS|130509|1305|13:05",
	"YYYY-MM-DD HH24:MI TZH:TZM|2026-01-31 13:05 +05:30|2026-01-31 13:05 -08|2026-01-31 13:05-08:30|2026-01-31 13:05 16:00|2026-01-31 13:05 3:60",
	"YYYY  TZH|2026 -10|2026  -10", "YYYY TZM|2026 30", "FXYYYY  MON|2026  JUN|2026 JUN|2026-/JUN", "FXDD-MM|1é2| 1-2",
	`"year" YYYY é\"MM|year 2026 é"3|2026 3|yeah  2026 x-3`, "YYYY1MM|2026112", "YYYYxMMxDD|2026y1m3|2026 1 3|2026  y1m3", "|2026",
	"YYYY-MM-DD HH24:MI TZ|2026-01-31 13:05 EST|2026-07-31 13:05 cest|2012-01-31 13:05 MSK|2026-01-31 13:05 -03:30|2026-01-31 13:05 nowhere",
	"HH24 TZYYYY|13 UTC2026", "YYYY-MM-DD HH24:MIOF|2026-01-31 13:05+02|2026-01-31 13:05-02:45|2026-01-31 13:05Z",
}

// Each text is also tried with some of its characters dropped or replaced.
func TestTemplatesAreReadAsByPostgres(t *testing.T) {
	pg, random := newOracle(t), rand.New(rand.NewPCG(*seed, 0))
	since17 := regexp.MustCompile(`OF|TZ($|[^HM])`)
	var inputs []input
	for _, line := range templatedTexts {
		fields := strings.Split(line, "|")
		if pg.major < 17 && since17.MatchString(fields[0]) {
			continue
		}
		for _, text := range fields[1:] {
			inputs = append(inputs, input{{text, fields[0]}})
			for range min(len(text), 8) {
				changed := []rune(text)
				at := random.IntN(len(changed))
				changed = slices.Replace(changed, at, at+1, []rune([]string{"", " ", "  ", "-", "0", "7", "x"}[random.IntN(7)])...)
				inputs = append(inputs, input{{string(changed), fields[0]}})
			}
		}
	}
	compared := 0
	for _, o := range overloads(t) {
		if name := o.String(); name == "to_timestamp(text,text)" || name == "to_date(text,text)" {
			compared++
			if differences := pg.compare(t, o, inputs); len(differences) > 0 {
				t.Errorf("%s:\n%s", o, strings.Join(differences, "\n"))
			}
		}
	}
	if compared != 2 {
		t.Errorf("%d functions were compared", compared)
	}
}

// These are PostgreSQL 18's answers, for where an older version is the oracle.
func TestTemplatesWithZones(t *testing.T) {
	const toTimestamp = "to_timestamp(text,text)"
	checkAnswers(t, []answer{
		{toTimestamp, "2026-01-31 13:05 cet|YYYY-MM-DD HH24:MI TZ", "2026-01-31 07:05:00-05"},
		{toTimestamp, "2026-01-31 13:05-02:45|YYYY-MM-DD HH24:MIOF", "2026-01-31 10:50:00-05"},
		{toTimestamp, "2026 nowhere|YYYY TZ", "ERROR 22007"},
		{toTimestamp, "2,026|Y,YYY", "2026-01-01 00:00:00-05"},
		{toTimestamp, "2026 May|YYYY TMMonth", "2026-05-01 00:00:00-04"},
		{"to_date(text,text)", "2026 2|YYYY DDSP", "2026-01-02"},
	})
}
