package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"pgmosaic/internal/cli/heatmap"
)

func heatmapCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "heatmap",
		Short: "Draw a mosaic of a table in the terminal or as a PNG",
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
	size := flags.String("grid", "", "cells as `COLUMNSxROWS` (default: what fits the terminal, or the number of rows for a PNG)")
	choiceFlag(cmd, &request.Scale, "scale", "colour scale", heatmap.Auto, heatmap.Linear, heatmap.Log)
	out := flags.String("out", "", "write a PNG to this `file`")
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
			request.FitPNG()
		default:
			request.FitTerminal(terminal)
		}
		if err := errors.Join(tableErr, xErr, yErr, sizeErr); err != nil {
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
		if err := grid.WritePNG(&picture); err != nil {
			return err
		}
		return os.WriteFile(*out, picture.Bytes(), 0o666)
	}
	return cmd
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
