package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/spf13/cobra"

	"pgmosaic/fdw"
	"pgmosaic/internal/cli/followsetup"
)

// followedTable is the flags by which follow and unfollow name a table.
type followedTable struct {
	postgresAt, sidecarAt *endpoint
	name                  string
}

func followedTableFlags(cmd *cobra.Command) *followedTable {
	f := &followedTable{postgresAt: postgresFlag(cmd), sidecarAt: sidecarFlag(cmd)}
	cmd.Flags().StringVar(&f.name, "table", "", "`name` of the table in PostgreSQL")
	require(cmd.Flags(), "table")
	return f
}

func (f *followedTable) with(ctx context.Context, work func(t *followsetup.Table, postgres, sidecar *pgx.Conn) error) error {
	name, err := parseName("table", f.name)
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
	t, err := followsetup.Find(ctx, conns[0], conns[1], name)
	if err != nil {
		return err
	}
	return work(t, conns[0], conns[1])
}

func followCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "follow",
		Short: "Keep an indexed copy of a PostgreSQL table in the sidecar",
		Long: `Follow checks that PostgreSQL is ready for logical replication, creates a
publication, a subscription and the indexes, waits for the first copy, and attaches
the copy as a foreign table. From then on the sidecar applies every change.

Run it again to add an index, to change --columns or --where, or to go on after a
change that could not be followed. "pgmosaic unfollow" undoes it.`,
		Example: `  pgmosaic follow --postgres 'dbname=app' --table places --index 'artree (x, y) INCLUDE (v)'
  pgmosaic follow --postgres 'dbname=app' --table items --columns id,embedding --index 'aba (embedding)'
  pgmosaic follow --postgres 'dbname=app' --table places --where 'id < 1000000' --no-attach`,
		Args: cobra.NoArgs,
	}
	flags, table := cmd.Flags(), followedTableFlags(cmd)
	var o followsetup.Options
	flags.StringArrayVar(&o.Indexes, "index", nil, "build this `index`, written as after USING; repeatable")
	flags.StringSliceVar(&o.Columns, "columns", nil, "follow only these `names`, which must include the primary key")
	flags.StringVar(&o.Where, "where", "", "follow only the rows that meet this `condition`")
	flags.StringVar(&o.Connection, "connection", "", "`DSN` by which the sidecar reaches PostgreSQL (default as in --postgres)")
	schema := flags.String("schema", "mosaic", "`name` of the schema in PostgreSQL that gets the foreign table")
	noAttach := flags.Bool("no-attach", false, "make no foreign table, as for a shard")

	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		for i, text := range o.Columns {
			if o.Columns[i], err = parseColumnName("columns", text); err != nil {
				return err
			}
		}
		var bar progressBar
		defer bar.clear()
		o.Progress = func(done, total int64) { bar.update("copying", done, total) }
		table.sidecarAt.onNotice = func(_ *pgconn.PgConn, n *pgconn.Notice) {
			if n.SeverityUnlocalized == "WARNING" {
				cmd.PrintErrln("warning:", strings.TrimSpace(n.Message+"\n"+n.Hint))
			}
		}
		ctx := cmd.Context()
		return table.with(ctx, func(t *followsetup.Table, postgres, sidecar *pgx.Conn) error {
			if !*noAttach {
				if err := t.CheckSchema(ctx, *schema); err != nil {
					return err
				}
			}
			if err := t.Follow(ctx, o); err != nil {
				return err
			}
			bar.clear()
			fmt.Fprintln(cmd.OutOrStdout(), "following", t.Name.Sanitize(), "by subscription", t.Subscription)
			if *noAttach {
				return nil
			}
			plan, err := fdw.PlanAttach(ctx, postgres, sidecar, fdw.Schemas{Local: *schema, Remote: t.Name[0]})
			if err != nil {
				return err
			}
			for _, warning := range plan.Warnings {
				cmd.PrintErrln("warning:", warning)
			}
			if err = plan.Apply(ctx, postgres); err == nil && slices.Contains(plan.Tables, t.Name[1]) {
				fmt.Fprintln(cmd.OutOrStdout(), "attached", pgx.Identifier{*schema, t.Name[1]}.Sanitize())
			}
			return err
		})
	}
	return cmd
}
