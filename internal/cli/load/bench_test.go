package load_test

import (
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

// BenchmarkLoad times both passes and the sidecar, which runs in this process.
func BenchmarkLoad(b *testing.B) {
	const rows = 100_000
	for name, content := range map[string]string{
		"CSV":  "id,name,lon,lat,seen\n" + numbered(rows, "%d,Place number %[1]d,-71.%[1]d5,42.%[1]d5,2026-03-04 12:30:00\n"),
		"JSON": numbered(rows, `{"id":%d,"name":"Place number %[1]d","lon":-71.%[1]d5,"lat":42.%[1]d5,"seen":"2026-03-04 12:30:00"}`+"\n"),
	} {
		b.Run(name, func(b *testing.B) {
			conn := pgtest.Dial(b, sidecarDSN)
			b.SetBytes(int64(len(content)))
			for b.Loop() {
				if report, err := (loadCase{content: content}).load(b, conn, newTableName()); err != nil || report.Rows != rows {
					b.Fatal(report, err)
				}
			}
		})
	}
}
