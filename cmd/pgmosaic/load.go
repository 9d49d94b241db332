package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // --timezone must work where the system has no zones

	"github.com/spf13/cobra"

	"pgmosaic/internal/cli/load"
	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/cli/load/spelling"
	"pgmosaic/internal/types"
)

// loadFlags holds the flags of load, some of which need parsing beyond what pflag does.
type loadFlags struct {
	file    source.Options
	options load.Options

	table, delimiter, zone string
	types, vectors, cubes  []string
}

func loadCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "load FILE",
		Short: "Load a file into a table, all or nothing",
		Long: `Load reads CSV, TSV, JSON, JSON Lines, GeoJSON points, Parquet, .npy, .fvecs or word
vectors, also gzipped; - is standard input. It adds the rows to the table, which it
creates with inferred types if there is none.

It works out the format, encoding, delimiter, header, decimal mark and order of dates.
What it has to assume it reports, and where the file is ambiguous it stops and names
the flag to give.`,
		Example: `  pgmosaic load places.csv --table places --index 'artree (lon, lat) INCLUDE (population)'
  pgmosaic load embeddings.npy --table items --primary-key id --index 'aba (embedding)'
  pgmosaic load features.csv.gz --table items --vector 'e=d1..d64' --ignore comment
  cat orders.csv | pgmosaic load - --table orders --date-order dmy --type 'price=numeric(10,2)'`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one file to load, or - for standard input")
			}
			return nil
		},
	}
	sidecarAt := sidecarFlag(cmd)
	var f loadFlags
	f.declare(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := f.parse(); err != nil {
			return usageError{err}
		}
		return f.load(cmd, sidecarAt, args[0])
	}
	return cmd
}

func (f *loadFlags) declare(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.table, "table", "", "`name` of the table")
	flags.StringArrayVar(&f.options.Indexes, "index", nil, "build this `index`, written as after USING; repeatable")
	flags.StringSliceVar(&f.options.PrimaryKey, "primary-key", nil, "key `columns` of a new table")
	flags.StringArrayVar(&f.types, "type", nil, "give a new table's column a type, as `COLUMN=TYPE`; repeatable")
	flags.StringArrayVar(&f.vectors, "vector", nil, "gather columns into a vector, as `NAME=COLUMNS`: a,b,c or a..z or d*; repeatable")
	flags.StringArrayVar(&f.cubes, "cube", nil, "gather columns into a cube, as `NAME=COLUMNS`; repeatable")
	flags.StringSliceVar(&f.options.Ignore, "ignore", nil, "`columns` to leave out")
	choiceFlag(cmd, &f.file.Format, "format", "the file's format", source.Formats...)
	flags.StringVar(&f.file.Encoding, "encoding", "", "`name` of the text's encoding, such as windows-1251")
	flags.StringVar(&f.delimiter, "delimiter", "", "the `character` between cells, or tab, space or none")
	choiceFlag(cmd, &f.file.Quote, "quote", "the quotes around cells", source.AnyQuote, source.DoubleQuote, source.NoQuote)
	choiceFlag(cmd, &f.file.Header, "header", "whether the first row names the columns", source.AnyHeader, source.HasHeader, source.NoHeader, source.CommentHeader)
	flags.Func("skip", "number of `lines` above the header", func(text string) error {
		lines, err := strconv.ParseUint(text, 10, 63)
		if f.file.Skip = new(int64(lines)); err != nil {
			return errors.New("give a number of lines")
		}
		return nil
	})
	flags.Int64SliceVar(&f.file.IgnoreLines, "ignore-line", nil, "`numbers` of lines to leave out")
	flags.BoolVar(&f.file.Geometry, "geometry", false, "keep the points of GeoJSON or GeoParquet as a geometry, and not as lon and lat")
	choiceFlag(cmd, &f.file.Orient, "orient", "what the members of a JSON object are", source.AnyOrient, source.ByColumns, source.ByIndex)
	choiceFlag(cmd, &f.options.DecimalMark, "decimal", "the decimal mark", "auto", "point", "comma")
	choiceFlag(cmd, &f.options.DateOrder, "date-order", "the order of day, month and year", "auto", "dmy", "mdy", "ymd")
	choiceFlag(cmd, &f.options.Hemispheres, "hemispheres", "whether N, S, E and W beside a number are hemispheres", "auto", "yes", "no")
	flags.StringVar(&f.zone, "timezone", "", "`zone` of times that have no offset, such as Europe/Paris (default UTC)")
	flags.StringArrayVar(&f.options.Null, "null", nil, "`text` that stands for a missing value, in place of the usual words; repeatable")
	require(flags, "table")
}

func (f *loadFlags) parse() (err error) {
	if f.options.Table, err = parseName("table", f.table); err != nil {
		return err
	}
	if slices.ContainsFunc(f.file.IgnoreLines, func(line int64) bool { return line < 1 }) {
		return errors.New("--ignore-line: lines are counted from 1")
	}
	if f.delimiter == "none" {
		f.file.Delimiter = source.NoDelimiter
	} else if delimiter := strings.NewReplacer("tab", "\t", `\t`, "\t", "space", " ").Replace(f.delimiter); len(delimiter) > 1 || strings.ContainsAny(delimiter, "\"\r\n") {
		return fmt.Errorf("--delimiter: %q is not one ASCII character that can part cells", f.delimiter)
	} else if delimiter != "" {
		f.file.Delimiter = delimiter[0]
	}
	if f.zone != "" {
		if f.options.Zone, err = time.LoadLocation(f.zone); err != nil {
			return fmt.Errorf("--timezone: %w", err)
		}
	}

	f.options.Types = map[string]string{}
	gatherInto := func(t *types.Type) func(name, columns string) {
		return func(name, columns string) {
			f.options.Gather = append(f.options.Gather, load.Gather{Name: name, Type: t, Columns: strings.Split(columns, ",")})
		}
	}
	return errors.Join(
		eachPair("type", "COLUMN=TYPE", f.types, func(name, sqlType string) { f.options.Types[spelling.Name(name)] = sqlType }),
		eachPair("vector", "NAME=COLUMNS", f.vectors, gatherInto(types.Vector)),
		eachPair("cube", "NAME=COLUMNS", f.cubes, gatherInto(types.Cube)),
	)
}

func eachPair(flag, form string, pairs []string, take func(name, value string)) error {
	for _, pair := range pairs {
		name, value, _ := strings.Cut(pair, "=")
		if spelling.Name(name) == "" || value == "" {
			return fmt.Errorf("--%s: %q is not of the form %s", flag, pair, form)
		}
		take(name, value)
	}
	return nil
}

func (f *loadFlags) load(cmd *cobra.Command, sidecarAt *endpoint, path string) (err error) {
	ctx, input, name := cmd.Context(), os.Stdin, "standard input"
	if path != "-" {
		if input, err = os.Open(path); err != nil {
			return err
		}
		defer input.Close()
		name = path
	}
	conn, err := sidecarAt.connect(ctx)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	file, err := source.Open(ctx, input, name, f.file)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	defer file.Close()

	var progress progressBar
	f.options.Progress = progress.update
	report, err := load.Run(ctx, conn, file, f.options)
	progress.clear()
	for _, note := range report.Notes {
		cmd.PrintErrln("note:", note)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if report.Created != nil {
		fmt.Fprintf(cmd.OutOrStdout(), "created table %s (%s)\n", f.table, strings.Join(report.Created, ", "))
	}
	noun := "rows"
	if report.Rows == 1 {
		noun = "row"
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "loaded %d %s into %s\n", report.Rows, noun, f.table)
	return err
}
