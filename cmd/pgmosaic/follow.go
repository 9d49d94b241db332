package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/spf13/cobra"

	"pgmosaic/fdw"
	"pgmosaic/internal/cli/followsetup"
)

// followedTables is the flags by which follow, verify and unfollow name tables.
type followedTables struct {
	postgresAt, sidecarAt *endpoint
	names                 []string
}

func followedTableFlags(cmd *cobra.Command) *followedTables {
	f := &followedTables{postgresAt: postgresFlag(cmd), sidecarAt: sidecarFlag(cmd)}
	cmd.Flags().StringArrayVar(&f.names, "table", nil, "`name` of the table in PostgreSQL; repeatable")
	return f
}

func (f *followedTables) parseNames() (names []pgx.Identifier, err error) {
	names = make([]pgx.Identifier, len(f.names))
	for i, text := range f.names {
		if names[i], err = parseName("table", text); err != nil {
			return nil, err
		}
	}
	return names, nil
}

func (f *followedTables) with(ctx context.Context, work func(tables []*followsetup.Table, postgres, sidecar *pgx.Conn) error) error {
	names, err := f.parseNames()
	if err != nil {
		return err
	}
	var conns [2]*pgx.Conn
	for i, at := range []*endpoint{f.postgresAt, f.sidecarAt} {
		if conns[i], err = at.connect(ctx); err != nil {
			return err
		}
		defer conns[i].Close(ctx)
	}
	var tables []*followsetup.Table
	for _, name := range names {
		t, err := followsetup.Find(ctx, conns[0], conns[1], name)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(tables, func(other *followsetup.Table) bool { return other.Subscription == t.Subscription }) {
			tables = append(tables, t)
		}
	}
	return work(tables, conns[0], conns[1])
}

// following holds the flags of follow.
type following struct {
	*followedTables
	followsetup.Options
	cmd                       *cobra.Command
	schema                    string
	noAttach, noSourceIndexes bool
}

// parameterFlags are those that set the subscription's parameter of the same name.
var parameterFlags = []string{"max-lag", "enums-as-text", "failover"}

func followCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "follow",
		Short: "Keep an indexed copy of a PostgreSQL table in the sidecar",
		Long: `Follow checks that PostgreSQL is ready for logical replication, creates a
publication, a subscription and the indexes, waits for the first copy, and attaches
the copy as a foreign table. From then on the sidecar applies every change, and
follows the table's migrations.

Run it again to add an index, to change a flag, or to repair a subscription that has
stopped. "pgmosaic verify" checks the copy, and "pgmosaic unfollow" undoes it all.`,
		Example: `  pgmosaic follow --postgres 'dbname=app' --table places --index 'artree (x, y) INCLUDE (v)'
  pgmosaic follow --postgres 'dbname=app' --table orders --table customers --max-lag 30s
  pgmosaic follow --postgres 'dbname=app' --table items --columns id,embedding --index 'aba (embedding)'
  pgmosaic follow --postgres 'dbname=app' --table places --where 'id < 1000000' --no-attach`,
		Args: cobra.NoArgs,
	}
	flags, f := cmd.Flags(), &following{followedTables: followedTableFlags(cmd), cmd: cmd}
	require(flags, "table")
	flags.StringArrayVar(&f.Indexes, "index", nil, "build this `index`, written as after USING; repeatable")
	flags.BoolVar(&f.noSourceIndexes, "no-source-indexes", false, "do not build the indexes that match PostgreSQL's")
	flags.StringSliceVar(&f.Columns, "columns", nil, "follow only these `names`, which must include the primary key")
	flags.StringVar(&f.Where, "where", "", "follow only the rows that meet this `condition`")
	flags.Duration("max-lag", 0, "fail reads while the copy may be more than this `time` behind; 0 for no limit")
	flags.Bool("enums-as-text", false, "make enum columns text, so that conditions on them ship")
	flags.Bool("failover", false, "let standbys keep the slot (default true from PostgreSQL 17)")
	flags.StringVar(&f.Connection, "connection", "", "`DSN` by which the sidecar reaches PostgreSQL (default as in --postgres)")
	flags.StringVar(&f.schema, "schema", "mosaic", "`name` of the schema in PostgreSQL that gets the foreign table")
	flags.BoolVar(&f.noAttach, "no-attach", false, "make no foreign table, as for a shard")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := f.readFlags(); err != nil {
			return err
		}
		return f.with(cmd.Context(), f.followAll)
	}
	return cmd
}

func (f *following) readFlags() (err error) {
	if len(f.names) > 1 && (f.Indexes != nil || f.Columns != nil || f.Where != "") {
		return usageError{errors.New("--index, --columns and --where are for one --table: follow the others by another command")}
	}
	for i, text := range f.Columns {
		if f.Columns[i], err = parseColumnName("columns", text); err != nil {
			return err
		}
	}
	f.SourceIndexes, f.Parameters = !f.noSourceIndexes, map[string]string{}
	for _, name := range parameterFlags {
		if flag := f.cmd.Flags().Lookup(name); flag.Changed {
			f.Parameters[strings.ReplaceAll(name, "-", "_")] = flag.Value.String()
		}
	}
	f.Warn = func(warning string) { f.cmd.PrintErrln("warning:", warning) }
	f.sidecarAt.onNotice = func(_ *pgconn.PgConn, n *pgconn.Notice) {
		if n.SeverityUnlocalized == "WARNING" {
			f.Warn(strings.TrimSpace(n.Message + "\n" + n.Hint))
		}
	}
	return nil
}

func (f *following) followAll(tables []*followsetup.Table, postgres, sidecar *pgx.Conn) error {
	ctx := f.cmd.Context()
	err := followsetup.Check(ctx, tables, f.Options)
	if !f.noAttach {
		err = errors.Join(err, tables[0].CheckSchema(ctx, f.schema))
	}
	if err != nil {
		return err
	}
	var bar progressBar
	defer bar.clear()
	f.Progress = func(done, total int64) { bar.update("copying", done, total) }
	for i, t := range tables {
		if !f.noAttach {
			f.Parameters["foreign_table"] = pgx.Identifier{f.schema, t.Name[1]}.Sanitize()
		}
		if err := t.Follow(ctx, f.Options); err != nil {
			return errors.Join(err, f.attach(tables[:i], postgres, sidecar))
		}
		bar.clear()
		fmt.Fprintln(f.cmd.OutOrStdout(), "following", t.Name.Sanitize(), "by subscription", t.Subscription)
	}
	return f.attach(tables, postgres, sidecar)
}

// attach attaches each of the tables' schemas once.
func (f *following) attach(tables []*followsetup.Table, postgres, sidecar *pgx.Conn) error {
	plans := map[string]*fdw.Plan{}
	for _, t := range tables {
		if f.noAttach {
			break
		}
		if plans[t.Name[0]] == nil {
			plan, err := fdw.PlanAttach(f.cmd.Context(), postgres, sidecar, fdw.Schemas{Local: f.schema, Remote: t.Name[0]})
			if err != nil {
				return err
			}
			for _, warning := range plan.Warnings {
				f.Warn(warning)
			}
			if err := plan.Apply(f.cmd.Context(), postgres); err != nil {
				return err
			}
			plans[t.Name[0]] = plan
		}
		if slices.Contains(plans[t.Name[0]].Tables, t.Name[1]) {
			fmt.Fprintln(f.cmd.OutOrStdout(), "attached", pgx.Identifier{f.schema, t.Name[1]}.Sanitize())
		}
	}
	return nil
}
