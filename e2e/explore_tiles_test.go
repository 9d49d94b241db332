package e2e

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image/png"
	"math"
	"net/http"
	"slices"
	"strconv"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"

	"pgmosaic/internal/testutil/pgtest"
)

// protoFields returns a protocol buffer's values by field, with a number as its encoded bytes.
func protoFields(t *testing.T, message []byte) map[protowire.Number][][]byte {
	t.Helper()
	fields := map[protowire.Number][][]byte{}
	for len(message) > 0 {
		number, kind, size := protowire.ConsumeField(message)
		must(t, protowire.ParseError(size))
		value := message[protowire.SizeTag(number):size]
		if kind == protowire.BytesType {
			value, _ = protowire.ConsumeBytes(value)
		}
		fields[number], message = append(fields[number], value), message[size:]
	}
	return fields
}

func varints(packed []byte) (values []uint64) {
	for len(packed) > 0 {
		value, size := protowire.ConsumeVarint(packed)
		values, packed = append(values, value), packed[size:]
	}
	return values
}

type gridCell struct{ X, Y int }

// vectorTile has each cell's properties, by its column and row.
type vectorTile map[gridCell]map[string]string

func (e explorer) vectorTile(t *testing.T, path string) vectorTile {
	t.Helper()
	layer := protoFields(t, protoFields(t, e.wantStatus(t, http.StatusOK, "/tiles/"+path))[3][0])
	if name, version, extent := string(layer[1][0]), varints(layer[15][0])[0], varints(layer[5][0])[0]; name != "cells" || version != 2 || extent != 4096 {
		t.Fatalf("the layer is %s, of version %d and extent %d", name, version, extent)
	}
	tile := vectorTile{}
	for _, encoded := range layer[2] {
		feature, properties := protoFields(t, encoded), map[string]string{}
		for tag := range slices.Chunk(varints(feature[2][0]), 2) {
			key, value := string(layer[3][tag[0]]), protoFields(t, layer[4][tag[1]])
			switch {
			case value[1] != nil:
				properties[key] = string(value[1][0])
			case value[3] != nil:
				bits, _ := protowire.ConsumeFixed64(value[3][0])
				properties[key] = fmt.Sprintf("%.3f", math.Float64frombits(bits))
			default:
				properties[key] = fmt.Sprint(varints(value[5][0])[0])
			}
		}
		path := varints(feature[4][0])
		if want := []uint64{9, path[1], path[2], 26, 64, 0, 0, 64, 63, 0, 15}; !slices.Equal(path, want) {
			t.Fatalf("a cell is drawn by %v, which is no clockwise square", path)
		}
		tile[gridCell{int(path[1] / 64), int(path[2] / 64)}] = properties
	}
	return tile
}

func (v vectorTile) total() string {
	sum := 0
	for _, properties := range v {
		count, _ := strconv.Atoi(properties["count"])
		sum += count
	}
	return fmt.Sprint(sum)
}

func TestExplorerTiles(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t, sightings)
	pgtest.Exec(t, p.sidecar, "CREATE INDEX ON sightings USING artree (lon, lat)")
	e := startExplorer(t, p.server.DSN(), "sightings")

	colors := map[string]string{} // by count
	for _, at := range []gridCell{{0, 0}, {0, 1}, {1, 0}, {1, 1}} {
		name := fmt.Sprintf("1/%d/%d", at.X, at.Y)
		picture, err := png.Decode(bytes.NewReader(e.wantStatus(t, http.StatusOK, "/tiles/"+name+".png?range.flock=1,")))
		must(t, err)
		counts, means := e.vectorTile(t, name+".mvt?range.flock=1,"), e.vectorTile(t, name+".pbf?range.flock=1,&mean=flock")

		var got []string
		for i := range 128 * 128 {
			cell := gridCell{i / 128, i % 128}
			r, g, b, a := picture.At(2*cell.X+1, 2*cell.Y+1).RGBA()
			painted, properties := fmt.Sprintf("#%02x%02x%02x", r>>8, g>>8, b>>8), counts[cell]
			if properties == nil && a == 0 {
				continue
			}
			count := properties["count"]
			if colors[count] = cmp.Or(colors[count], painted); painted != colors[count] || painted != properties["color"] {
				t.Fatalf("tile %s: cell %v is painted %s and has %v; elsewhere that count is %s", name, cell, painted, properties, colors[count])
			}
			got = append(got, fmt.Sprintf("%d|%d|%s|%s", 128*at.X+cell.X, 128*at.Y+cell.Y, count, means[cell]["mean"]))
		}
		wantRows(t, p.postgres, fmt.Sprintf(`
			SELECT i, j, count(*), to_char(avg(flock)::float8, 'FM0.000') FROM sightings,
				floor((lon + 180) / 360 * 256) AS i, floor((1 - ln(tan(radians(lat)) + 1 / cos(radians(lat))) / pi()) * 128) AS j
			WHERE flock >= 1 AND floor(i / 128) = %d AND floor(j / 128) = %d GROUP BY 1, 2 ORDER BY 1, 2`, at.X, at.Y), got...)
	}
	if len(colors) < 3 || colors["1"] == colors["2"] {
		t.Errorf("the counts have the colours %v", colors)
	}
	if got := e.vectorTile(t, "0/0/0.mvt").total(); got != "12003" {
		t.Errorf("the world has %s rows, but both sides of the date line belong to it", got)
	}
	if got := e.vectorTile(t, "22/5/5.mvt"); len(got) > 0 {
		t.Errorf("an empty tile has %v", got)
	}

	set := e.get(t, "/tiles/mvt.json?is.mood=calm&mean=fee")
	wantJSON(t, set, "tiles.0", e.url+"/tiles/{z}/{x}/{y}.mvt?is.mood=calm&mean=fee")
	wantJSON(t, set, "[tilejson,bounds.0,bounds.2,vector_layers]", `["3.0.0",-180,180,[{"id":"cells","fields":{"color":"String","count":"Number","mean":"Number"}}]]`)
	for _, path := range []string{"1/2/0.png", "1/0/-1.png", "-1/0/0.png", "99/0/0.png", "0/x/0.png", "0/0/0.gif", "0/0/0"} {
		e.wantStatus(t, http.StatusNotFound, "/tiles/"+path)
	}
	e.wantStatus(t, http.StatusBadRequest, "/tiles/0/0/0.png?scale=0,5")
}

// gatedSightings is a view whose queries take as many seconds as the table gate says.
const gatedSightings = `
	CREATE TABLE gate AS SELECT 0 AS seconds;
	CREATE VIEW gated AS SELECT * FROM sightings WHERE (SELECT pg_sleep(seconds)::text FROM gate) = ''`

const runningExplorerQueries = "SELECT count(*) > 0 FROM pg_stat_activity WHERE application_name = 'pgmosaic explore' AND state = 'active'"

func TestAnUnwantedTileCancelsItsQuery(t *testing.T) {
	t.Parallel()
	s := startSidecar(t)
	conn := s.connect(t)
	pgtest.Exec(t, conn, sightings+";"+gatedSightings)
	e := startExplorer(t, s.DSN(), "gated", "--columns", "flock")
	pgtest.Exec(t, conn, "UPDATE gate SET seconds = 3600")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, e.url+"/tiles/0/0/0.png", nil)
	must(t, err)
	ended := make(chan error, 1)
	go func() {
		_, err := http.DefaultClient.Do(request)
		ended <- err
	}()
	awaitRow(t, conn, runningExplorerQueries, "t")
	cancel()
	awaitRow(t, conn, runningExplorerQueries, "f")
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("the request ended with %v", err)
	}

	pgtest.Exec(t, conn, "UPDATE gate SET seconds = 0")
	e.wantStatus(t, http.StatusOK, "/tiles/0/0/0.png")
}
