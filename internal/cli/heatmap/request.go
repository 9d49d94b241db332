package heatmap

import (
	"math"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// MaxCells bounds each side of a grid.
const MaxCells = 4000

// Request says what to draw. Value and Where are SQL; the rest are names.
type Request struct {
	Table         pgx.Identifier
	X, Y          string
	Value         string // an aggregate; count(*) if empty
	Where         string
	Columns, Rows int // at most: an axis of whole numbers may take fewer
	Scale         Scale

	cellHeight float64 // relative to its width; zero unless a map's aspect ratio is to be kept
	coarsen    bool    // use at most about one cell for each row, or sparse data is only dots
}

// FitTerminal sizes the grid to fit a terminal.
func (r *Request) FitTerminal(t Terminal) {
	r.Columns = 64
	if t.Width > 0 {
		r.Columns = min(max(t.Width-labelColumns, 20), 200)
	}
	lines := r.Columns / 4
	if t.Height > 0 {
		lines = min(lines, max(t.Height-labelLines, 5))
	}
	r.Rows, r.cellHeight = lines*t.rowsPerLine(), 2/float64(t.rowsPerLine())
}

// FitImage sizes the grid for an image, by the number of rows.
func (r *Request) FitImage() {
	r.Columns, r.Rows, r.cellHeight, r.coarsen = plotWidth/2, plotHeight/2, 1, true
}

// extent is where the rows lie.
type extent struct {
	rows                     int64
	left, right, bottom, top float64
}

func (r *Request) drawsMap(e extent) bool {
	return r.cellHeight > 0 && e.left < e.right && -90 <= e.bottom && e.bottom < e.top && e.top <= 90 &&
		slices.Contains([]string{"lon", "lng", "long", "longitude"}, strings.ToLower(r.X)) &&
		slices.Contains([]string{"lat", "latitude"}, strings.ToLower(r.Y))
}

func (r *Request) size(e extent) (columns, rows int) {
	across, down := float64(r.Columns), float64(r.Rows)
	if r.drawsMap(e) {
		// An equirectangular projection, true at the middle latitude, clamped to avoid a sliver.
		aspect := (e.right - e.left) * math.Cos((e.bottom+e.top)/2*math.Pi/180) / (e.top - e.bottom)
		aspect = min(max(aspect, 0.25), 4) * r.cellHeight
		across, down = min(across, down*aspect), min(down, across/aspect)
	}
	if r.coarsen {
		const minCells = 600
		share := min(math.Sqrt(float64(max(e.rows, minCells))/(across*down)), 1)
		across, down = across*share, down*share
	}
	return max(int(math.Round(across)), 1), max(int(math.Round(down)), 1)
}
