package e2e

import (
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

func TestHeatmap(t *testing.T) {
	t.Parallel()
	s := startSidecar(t)
	pgtest.Exec(t, s.connect(t), `
		CREATE TABLE "Odd table" (x float8, y int, at timestamptz, day date, v numeric, name text);
		INSERT INTO "Odd table" SELECT i % 40, i / 40, timestamptz '2026-01-01+00' + i * interval '1 hour', date '2026-01-01' + i / 40, i
		FROM generate_series(0, 119) AS i WHERE i < 100 OR i >= 110;
		INSERT INTO "Odd table" (x, y) VALUES ('NaN', 1), ('infinity', 1), (1, NULL);
		CREATE INDEX ON "Odd table" USING artree (x, y)`)
	command := func(flags ...string) []string {
		return append([]string{"heatmap", "--sidecar", s.DSN(), "--table", `"Odd table"`, "--x", "X", "--y", "y"}, flags...)
	}
	cells := func(shades string) (line string) {
		for _, shade := range shades {
			line += strings.Repeat(string(shade), 12)
		}
		return line + "\n"
	}

	// Ten rows to a cell, in three rows of cells however many are asked for.
	wantText(t, pgmosaic(t, command("--grid", "4x50")...).stdout, "count(*) of Odd table", "2 ┤"+cells("@@ @"), "0 ┤"+cells("@@@@"), " 10\n")
	wantText(t, pgmosaic(t, command("--grid", "4x3", "--value", "min(v)", "--where", "y < 2 -- not the top")...).stdout,
		"1 ┤"+cells("*#%@"), "0 ┤"+cells(".:-="), "linear scale")
	wantText(t, pgmosaic(t, command("--value", "max(v) ^ 8 + 1")...).stdout, "log scale")
	wantText(t, pgmosaic(t, command("--x", "at", "--y", "day")...).stdout, "2026-01-03 ┤", "2026-01-05")

	drawing := filepath.Join(t.TempDir(), "map.SVG")
	pgmosaic(t, command("--out", drawing)...)
	svg, err := os.ReadFile(drawing)
	if err != nil {
		t.Fatal(err)
	}
	wantText(t, string(svg), "<svg ", ">count(*) of Odd table<")
	wantFailure(t, 2, command("--out", "map.jpg"), ".png or an .svg")

	picture := filepath.Join(t.TempDir(), "map.png")
	pgmosaic(t, command("--grid", "4x3", "--out", picture)...)
	file, err := os.Open(picture)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	image, err := png.Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	brightness := func(eighthsAcross, sixthsDown int) uint32 {
		_, green, _, _ := image.At(image.Bounds().Dx()*eighthsAcross/8, image.Bounds().Dy()*sixthsDown/6).RGBA()
		return green >> 8
	}
	if empty, full := brightness(5, 1), brightness(5, 5); empty > 30 || full < 200 {
		t.Errorf("the empty cell has a brightness of %d, and the full one below it %d", empty, full)
	}

	wantFailure(t, 1, command("--x", "name"), "cannot be an axis")
	wantFailure(t, 1, command("--x", "x; DROP TABLE t"), `column "x; drop table t" does not exist`)
	wantFailure(t, 1, command("--y", "lon"), "the table has x, y, at, day, v, name")
	wantFailure(t, 1, command("--value", "v"), "such as avg(v)")
	wantFailure(t, 1, command("--where", "y > 9"), "nothing to draw")
	wantFailure(t, 1, command("--value", "min(v)", "--scale", "log"), "needs positive values")
}
