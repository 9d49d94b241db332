package explore

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/sqlerr"
)

//go:embed page
var page embed.FS

func (e *Explorer) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, page, "page/index.html") })
	mux.Handle("GET /page/", http.FileServerFS(page))
	mux.HandleFunc("GET /page/icon.svg", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "max-age=86400") // browsers ask for it whenever the URL changes
		http.ServeFileFS(w, r, page, "page/icon.svg")
	})
	mux.Handle("GET /api/table", asJSON(e.serveOutline))
	mux.Handle("GET /api/count", asJSON(e.serveCount))
	mux.Handle("GET /api/histogram", asJSON(serveChart(e.table, true, e.table.histogram)))
	mux.Handle("GET /api/bars", asJSON(serveChart(e.table, false, e.table.bars)))
	mux.Handle("GET /api/grid", asJSON(e.serveGrid))
	mux.Handle("GET /api/nearest", asJSON(e.serveNearest))
	mux.Handle("GET /tiles/{z}/{x}/{file}", handler(e.serveTile))
	mux.Handle("GET /tiles/png.json", asJSON(e.tileJSON("png")))
	mux.Handle("GET /tiles/mvt.json", asJSON(e.tileJSON("mvt")))
	return mux
}

// handler answers a request, or returns an error before it has written anything.
type handler func(http.ResponseWriter, *http.Request, url.Values) error

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// URL.Query would drop a malformed filter, and so select too many rows.
	parameters, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		err = requestError{err}
	} else {
		err = h(w, r, parameters)
	}
	if err != nil {
		http.Error(w, err.Error(), statusOf(err))
	}
}

func statusOf(err error) int {
	if _, ok := errors.AsType[requestError](err); ok {
		return http.StatusBadRequest
	}
	refusal, answered := errors.AsType[*pgconn.PgError](err)
	_, notConnected := errors.AsType[*pgconn.ConnectError](err)
	switch {
	case !answered || notConnected || strings.HasPrefix(refusal.Code, "57P"): // such as a shutdown
		return http.StatusServiceUnavailable
	case strings.HasPrefix(refusal.Code, "22"): // a value that the column's type cannot hold
		return http.StatusBadRequest
	case refusal.Code == string(sqlerr.InsufficientPrivilege):
		return http.StatusForbidden
	default:
		return http.StatusBadGateway
	}
}

func send(w http.ResponseWriter, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	_, _ = w.Write(body) // fails only if the client has gone
}

func asJSON[T any](answer func(*http.Request, url.Values) (T, error)) handler {
	return func(w http.ResponseWriter, r *http.Request, parameters url.Values) error {
		value, err := answer(r, parameters)
		if err != nil {
			return err
		}
		body, err := json.Marshal(value)
		if err == nil {
			send(w, "application/json", body)
		}
		return err
	}
}

// outline tells the page what to lay out.
type outline struct {
	Name     string          `json:"name"`
	Rows     int             `json:"rows"` // when the explorer started
	Columns  []string        `json:"columns"`
	Mercator bool            `json:"mercator"`
	Axes     []scalarOutline `json:"axes"`
	World    region          `json:"world"`
	Home     region          `json:"home"` // the first view
	Charts   []chartOutline  `json:"charts"`
	Palette  []string        `json:"palette"`
}

type scalarOutline struct {
	Name string  `json:"name"`
	Time bool    `json:"time"`
	Unit float64 `json:"unit"`
}

type chartOutline struct {
	scalarOutline
	Edges  []float64 `json:"edges"` // null for bars
	Extent interval  `json:"extent"`
}

func (s scalar) outline() scalarOutline { return scalarOutline{s.name, s.isTime(), s.unit()} }

func (e *Explorer) serveOutline(*http.Request, url.Values) (outline, error) {
	t, x, y := e.table, e.table.plane.axes[0], e.table.plane.axes[1]
	o := outline{
		Name: strings.Join(t.name, "."), Rows: t.rows, Mercator: t.plane.isMercator, Axes: []scalarOutline{x.outline(), y.outline()},
		World: t.plane.world(), Home: t.plane.cover(x.firstView(), y.firstView()), Charts: []chartOutline{},
	}
	for _, c := range t.columns {
		o.Columns = append(o.Columns, c.name)
	}
	for _, c := range t.charts {
		o.Charts = append(o.Charts, chartOutline{c.outline(), c.edges, c.all})
	}
	for _, c := range palette {
		o.Palette = append(o.Palette, hexColor(c))
	}
	return o, nil
}

func (e *Explorer) serveCount(r *http.Request, parameters url.Values) (count, error) {
	conditions, err := e.table.conditions(parameters)
	if err != nil {
		return count{}, err
	}
	return e.table.count(r.Context(), conditions)
}

func serveChart[T any](t *table, isHistogram bool, fetch func(context.Context, chart, []string) (T, error)) func(*http.Request, url.Values) (T, error) {
	return func(r *http.Request, parameters url.Values) (none T, _ error) {
		c, chartErr := t.chart(parameters.Get("column"))
		conditions, filterErr := t.conditions(parameters)
		if err := cmp.Or(chartErr, filterErr); err != nil {
			return none, err
		}
		if c.isHistogram() != isHistogram {
			return none, badRequest("column %q has another kind of chart", c.name)
		}
		return fetch(r.Context(), c, conditions)
	}
}

func (e *Explorer) serveGrid(r *http.Request, parameters url.Values) (grid, error) {
	over, regionErr := parseRegion(parameters, "region")
	cells, cellsErr := parseNumbers(parameters, "cells", 2)
	s, selectionErr := e.table.selection(parameters)
	if err := cmp.Or(regionErr, cellsErr, selectionErr); err != nil {
		return grid{}, err
	}
	if min(cells[0], cells[1]) < 1 || cells[0]*cells[1] > maxGridCells {
		return grid{}, badRequest("a grid must have from 1 to %d cells", maxGridCells)
	}
	return e.table.grid(r.Context(), over, int(cells[0]), int(cells[1]), s)
}

func (e *Explorer) serveNearest(r *http.Request, parameters url.Values) (neighbours, error) {
	at, atErr := parseNumbers(parameters, "at", 2)
	pixel, pixelErr := parseNumbers(parameters, "pixel", 2)
	conditions, filterErr := e.table.conditions(parameters)
	if err := cmp.Or(atErr, pixelErr, filterErr); err != nil {
		return neighbours{}, err
	}
	return e.table.nearest(r.Context(), [2]float64(at), [2]float64(pixel), conditions)
}
