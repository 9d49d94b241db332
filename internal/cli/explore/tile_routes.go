package explore

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// serveTile answers /tiles/{z}/{x}/{file}, where the file is Y.png, Y.mvt or Y.pbf.
func (e *Explorer) serveTile(w http.ResponseWriter, r *http.Request, parameters url.Values) error {
	row, format, _ := strings.Cut(r.PathValue("file"), ".")
	wanted := tile{tileNumber(r.PathValue("z")), tileNumber(r.PathValue("x")), tileNumber(row)}
	if !wanted.exists() || !slices.Contains([]string{"png", "mvt", "pbf"}, format) {
		http.NotFound(w, r)
		return nil
	}

	s, err := e.table.selection(parameters)
	if err != nil {
		return err
	}
	var g coloredGrid
	if g.scale, err = e.tileScale(r.Context(), wanted.z, s, parameters); err != nil {
		return err
	}
	if g.grid, err = e.table.tileGrid(r.Context(), wanted, s); err != nil {
		return err
	}
	if format != "png" {
		send(w, "application/vnd.mapbox-vector-tile", g.mvt())
		return nil
	}
	picture, err := g.png()
	if err == nil {
		send(w, "image/png", picture)
	}
	return err
}

// tileNumber returns -1, which no tile has, for what is not a number.
func tileNumber(text string) int {
	number, err := strconv.Atoi(text)
	if err != nil {
		return -1
	}
	return number
}

// tileJSON describes a set of tiles, as in version 3.0.0 of that specification.
type tileJSON struct {
	Version string          `json:"tilejson"`
	Name    string          `json:"name"`
	Tiles   []string        `json:"tiles"`
	MinZoom int             `json:"minzoom"`
	MaxZoom int             `json:"maxzoom"`
	Bounds  []float64       `json:"bounds,omitempty"`
	Layers  []tileJSONLayer `json:"vector_layers,omitempty"`
}

type tileJSONLayer struct {
	ID     string            `json:"id"`
	Fields map[string]string `json:"fields"`
}

// tileJSON hands the request's own parameters on to the tiles.
func (e *Explorer) tileJSON(format string) func(*http.Request, url.Values) (tileJSON, error) {
	return func(r *http.Request, parameters url.Values) (tileJSON, error) {
		s, err := e.table.selection(parameters)
		if err != nil {
			return tileJSON{}, err
		}
		scheme := "http"
		if r.Header.Get("X-Forwarded-Proto") == "https" {
			scheme = "https"
		}
		template := strings.TrimSuffix(scheme+"://"+r.Host+"/tiles/{z}/{x}/{y}."+format+"?"+parameters.Encode(), "?")
		set := tileJSON{Version: "3.0.0", Name: strings.Join(e.table.name, "."), Tiles: []string{template}, MaxZoom: maxZoom}
		if p := e.table.plane; p.isMercator {
			all := p.cover(p.axes[0].all, p.axes[1].all)
			set.Bounds = []float64{all[0][0], latitudeOf(all[1][0]), all[0][1], latitudeOf(all[1][1])}
		}
		if format == "mvt" {
			set.Layers = []tileJSONLayer{{vectorLayer, map[string]string{"count": "Number", "color": "String"}}}
			if s.mean != nil {
				set.Layers[0].Fields["mean"] = "Number"
			}
		}
		return set, nil
	}
}
