package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"pgmosaic/internal/cli/heatmap"
)

func heatmapCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "heatmap",
		Short: "Draw a mosaic of a table in the terminal or as an image",
		Long: `Heatmap cuts two columns of numbers or times into a grid and colours each cell by an
aggregate of its rows. An artree index on the two columns makes it fast.`,
		Example: `  pgmosaic heatmap --table places --x lon --y lat
  pgmosaic heatmap --table places --x lon --y lat --where "country = 'FR'"
  pgmosaic heatmap --table readings --x at --y depth --value 'avg(celsius)' --grid 120x60 --out readings.png`,
		Args: cobra.NoArgs,
	}
	sidecarAt := sidecarFlag(cmd)
	var request heatmap.Request
	flags := cmd.Flags()
	table := flags.String("table", "", "`name` of the table or view")
	x := flags.String("x", "", "`column` along the horizontal axis")
	y := flags.String("y", "", "`column` along the vertical axis")
	flags.StringVar(&request.Value, "value", "count(*)", "SQL `aggregate` that colours a cell")
	flags.StringVar(&request.Where, "where", "", "SQL `condition` that picks the rows")
	size := flags.String("grid", "", "cells as `COLUMNSxROWS` (default: what fits the terminal, or the number of rows for an image)")
	choiceFlag(cmd, &request.Scale, "scale", "colour scale", heatmap.Auto, heatmap.Linear, heatmap.Log)
	out := flags.String("out", "", "write an image to this `file`, which ends in .png or .svg")
	require(flags, "table", "x", "y")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		terminal := heatmap.DetectTerminal(cmd.OutOrStdout())
		var tableErr, xErr, yErr, sizeErr error
		request.Table, tableErr = parseName("table", *table)
		request.X, xErr = parseColumnName("x", *x)
		request.Y, yErr = parseColumnName("y", *y)
		switch {
		case *size != "":
			request.Columns, request.Rows, sizeErr = parseGrid(*size)
		case *out != "":
			request.FitImage()
		default:
			request.FitTerminal(terminal)
		}
		write, outErr := imageWriter(*out)
		if err := errors.Join(tableErr, xErr, yErr, sizeErr, outErr); err != nil {
			return err
		}

		conn, err := sidecarAt.connect(cmd.Context())
		if err != nil {
			return err
		}
		defer conn.Close(cmd.Context())
		grid, err := heatmap.Fetch(cmd.Context(), conn, request)
		if err != nil {
			return err
		}
		if *out == "" {
			return grid.WriteText(cmd.OutOrStdout(), terminal)
		}
		var picture bytes.Buffer
		if err := write(grid, &picture); err != nil {
			return err
		}
		return os.WriteFile(*out, picture.Bytes(), 0o666)
	}
	return cmd
}

// imageWriter picks the format by the file's extension. One that names no format, as in /dev/stdout, gets a PNG.
func imageWriter(path string) (func(*heatmap.Grid, io.Writer) error, error) {
	switch extension := strings.ToLower(filepath.Ext(path)); extension {
	case ".svg":
		return (*heatmap.Grid).WriteSVG, nil
	case ".jpg", ".jpeg", ".gif", ".webp", ".avif", ".bmp", ".tif", ".tiff", ".svgz", ".pdf", ".eps", ".ps", ".html", ".htm", ".txt", ".csv", ".json":
		return nil, usageError{fmt.Errorf("--out: %s files are not supported: name a .png or an .svg", extension)}
	}
	return (*heatmap.Grid).WritePNG, nil
}

func parseGrid(text string) (columns, rows int, err error) {
	across, down, _ := strings.Cut(strings.ToLower(text), "x")
	columns, acrossErr := strconv.Atoi(across)
	rows, downErr := strconv.Atoi(down)
	if acrossErr != nil || downErr != nil || min(columns, rows) < 1 || max(columns, rows) > heatmap.MaxCells {
		return 0, 0, usageError{fmt.Errorf("--grid: %q is not like 120x60, with each side from 1 to %d", text, heatmap.MaxCells)}
	}
	return columns, rows, nil
}
