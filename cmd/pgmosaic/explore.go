package main

import (
	"errors"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"pgmosaic/internal/cli/explore"
)

func exploreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explore",
		Short: "Serve a live map of a table with linked charts, and map tiles",
		Long: `Explore serves a web page with a heat map of a table, and a chart for each number, time
and category. Dragging over one filters all the others. It also serves the map as PNG and
vector tiles. It only reads, with the rights of the user in --sidecar.`,
		Example: `  pgmosaic explore --table trips
  pgmosaic explore --table readings --x at --y depth --columns celsius,station
  PGMOSAIC_TOKEN=$(openssl rand -hex 16) pgmosaic explore --table trips --listen 0.0.0.0:5480`,
		Args: cobra.NoArgs,
	}
	sidecarAt := sidecarFlag(cmd)
	var options explore.Options
	var access explore.Access
	flags := cmd.Flags()
	table := flags.String("table", "", "`name` of the table or view")
	flags.StringVar(&options.X, "x", "", "`column` along the horizontal axis (default: guessed)")
	flags.StringVar(&options.Y, "y", "", "`column` along the vertical axis (default: guessed)")
	flags.StringVar(&options.Point, "point", "", "point, geometry or geography `column`, in place of --x and --y")
	columns := flags.String("columns", "", "`list` of the columns that get a chart (default: guessed)")
	choiceFlag(cmd, &options.Projection, "projection", "how the map is laid out", explore.Auto, explore.Mercator, explore.Plain)
	flags.StringVar(&access.Listen, "listen", "127.0.0.1:5480", "`address` of the page; any but a loopback one needs --token")
	flags.StringVar(&access.Token, "token", "", "`secret` that every request must carry; prefer PGMOSAIC_TOKEN")
	flags.StringSliceVar(&access.Hosts, "allow-host", nil, "further host `names` by which the page is reached; needs --token")
	flags.StringSliceVar(&access.Origins, "allow-origin", nil, "`origins` of other pages whose scripts may read the tiles")
	require(flags, "table")
	cmd.MarkFlagsRequiredTogether("x", "y")
	cmd.MarkFlagsMutuallyExclusive("x", "point")

	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if err := access.Check(); err != nil {
			return usageError{err}
		}
		options.Table, err = parseName("table", *table)
		parse := func(flag, text string) string {
			if text == "" {
				return ""
			}
			name, nameErr := parseColumnName(flag, text)
			err = errors.Join(err, nameErr)
			return name
		}
		options.X, options.Y, options.Point = parse("x", options.X), parse("y", options.Y), parse("point", options.Point)
		for _, name := range listedName.FindAllString(*columns, -1) {
			options.Columns = append(options.Columns, parse("columns", strings.TrimSpace(name)))
		}
		if err != nil {
			return err
		}

		conn, err := sidecarAt.connect(cmd.Context())
		if err != nil {
			return err
		}
		conn.Close(cmd.Context()) // the explorer has its own; this one was for the advice on failure
		explorer, err := explore.Open(cmd.Context(), conn.Config(), options)
		if err != nil {
			return err
		}
		defer explorer.Close()
		return explorer.Serve(cmd.Context(), access, cmd.OutOrStdout())
	}
	return cmd
}

// listedName runs to the next comma that is not in double quotes.
var listedName = regexp.MustCompile(`(?:"[^"]*"|[^,])+`)
