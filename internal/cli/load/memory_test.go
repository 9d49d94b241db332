package load_test

import (
	"encoding/binary"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"pgmosaic/internal/cli/load"
	"pgmosaic/internal/testutil/pgtest"
)

// The rows go to PostgreSQL, as a sidecar in this process would share the heap.
func TestMemoryDoesNotGrowWithTheFile(t *testing.T) {
	const rows, size, allowance = 8000, 1000, 1 << 20
	conn, text := pgtest.Connect(t), strings.Repeat("x", size)
	vector := pack(t, binary.LittleEndian, make([]float32, size/4)...)
	asArray := load.Options{Types: map[string]string{"embedding": "real[]"}}
	type row struct{ Text string }
	texts := make([]row, rows)
	for i := range texts {
		texts[i].Text = fmt.Sprint(i, text)
	}
	csv := "id,text\n" + numbered(rows, "%d,"+text+"\n")
	feature := `{"type":"Feature","geometry":{"type":"Point","coordinates":[%d,0]},"properties":{"text":"` + text + `"}}`

	for name, tc := range map[string]loadCase{
		"CSV":     {content: csv},
		"gzip":    {content: gzipped(t, csv)},
		"JSON":    {content: "[" + numbered(rows-1, `{"id":%d,"text":"`+text+"\"},\n") + "{}]"},
		"GeoJSON": {content: `{"features":[` + numbered(rows-1, feature+",") + fmt.Sprintf(feature, 0) + "]}"},
		"Parquet": {content: parquetOf(t, texts, parquet.PageBufferSize(1<<15))},
		"npy":     {content: npy("<f4", "False", fmt.Sprintf("(%d, %d)", rows, size/4), strings.Repeat(vector, rows)), options: asArray},
		"fvecs":   {content: strings.Repeat(pack[int32](t, binary.LittleEndian, size/4)+vector, rows), extension: ".fvecs", options: asArray},
	} {
		var live []int64 // while rows are read
		tc.options.Progress = func(_ string, done, total int64) {
			if done > total/8 {
				var stats runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&stats)
				live = append(live, int64(stats.HeapAlloc))
			}
		}
		report, err := tc.load(t, conn, newTableName())
		if err != nil || report.Rows != rows || len(live) < 10 {
			t.Fatalf("%s: %+v after %d samples: %v", name, report, len(live), err)
		}
		// One sample may count what another goroutine allocated during the collection. Growth lasts.
		const lasting = 4
		for i := range len(live) - lasting + 1 {
			if grown := slices.Min(live[i:i+lasting]) - live[0]; grown > allowance {
				t.Fatalf("%s: the heap has grown by %d bytes at sample %d of %d", name, grown, i, len(live))
			}
		}
		runtime.KeepAlive(tc) // or freeing its content would hide as much growth
	}
}
