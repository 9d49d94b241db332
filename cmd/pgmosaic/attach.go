package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/spf13/cobra"

	"pgmosaic/fdw"
)

func attachCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "attach",
		Short: "Make the sidecar's tables foreign tables in PostgreSQL",
		Long: `Attach sets up postgres_fdw in a PostgreSQL database: the extensions, a server, a
user mapping, a foreign table for each of the sidecar's tables, and statistics.
Run it again after tables have changed; views that depend on them stay.

With --partition-by, each --sidecar is a shard, and each table that they all have
becomes one partitioned table. Always give the shards in the same order.

PostgreSQL connects to the sidecar by the address and password in --sidecar.`,
		Example: `  pgmosaic attach --postgres 'dbname=app'
  pgmosaic attach --postgres postgres://postgres@db/app --sidecar postgres://pgmosaic@mosaic:5442/pgmosaic
  pgmosaic attach --postgres 'dbname=app' --schema geo --dry-run
  pgmosaic attach --sidecar "$A" --sidecar "$B" --sidecar "$C" --partition-by 'hash (id)'
  pgmosaic attach --sidecar "$A" --sidecar "$B" --partition-by 'range (at)' --split-at 2026-01-01`,
		Args: cobra.NoArgs,
	}
	a := attachment{postgres: postgresFlag(cmd), sidecar: sidecarFlag(cmd)}
	sidecars := cmd.Flags().Lookup(a.sidecar.flag)
	sidecars.Value, sidecars.Usage = &a.dsns, sidecars.Usage+"; repeat it for shards"
	cmd.Flags().StringVar(&a.schemas.Local, "schema", "mosaic", "`name` of the schema in PostgreSQL that gets the foreign tables")
	cmd.Flags().StringVar(&a.schemas.Remote, "sidecar-schema", "public", "`name` of the sidecar's schema to attach")
	cmd.Flags().StringVar(&a.partitionBy, "partition-by", "", "`key` that picks a row's shard: 'hash (column)' or 'range (column)'")
	cmd.Flags().StringArrayVar(&a.splitAt, "split-at", nil, "least `value` of a range; repeat it for each shard but the first")
	dryRun := cmd.Flags().Bool("dry-run", false, "print the SQL, password included, and change nothing")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		ctx := cmd.Context()
		planner, err := a.planner()
		if err != nil {
			return usageError{err}
		}
		postgres, err := a.postgres.connect(ctx)
		if err != nil {
			return err
		}
		defer postgres.Close(ctx)
		var sidecars []*pgx.Conn
		for _, a.sidecar.dsn = range a.dsns {
			sidecar, err := a.sidecar.connect(ctx)
			if err != nil {
				return err
			}
			defer sidecar.Close(ctx)
			sidecars = append(sidecars, sidecar)
		}

		plan, err := planner(ctx, postgres, sidecars)
		if err != nil {
			return err
		}
		for _, warning := range plan.Warnings {
			cmd.PrintErrln("warning:", warning)
		}
		if *dryRun {
			_, err := fmt.Fprint(cmd.OutOrStdout(), plan.Script())
			return err
		}
		if err := plan.Apply(ctx, postgres); err != nil {
			return err
		}
		for _, table := range plan.Tables {
			fmt.Fprintln(cmd.OutOrStdout(), "attached", pgx.Identifier{a.schemas.Local, table}.Sanitize())
		}
		for _, function := range plan.Functions {
			fmt.Fprintln(cmd.OutOrStdout(), "installed", pgx.Identifier{a.schemas.Local, function}.Sanitize())
		}
		if len(plan.Tables) == 0 {
			cmd.PrintErrln("The server is set up, with no tables yet. Create some in the sidecar and attach again.")
		}
		return nil
	}
	return cmd
}

// attachment holds the flags of attach.
type attachment struct {
	postgres, sidecar *endpoint
	dsns              dsnList
	schemas           fdw.Schemas
	partitionBy       string
	splitAt           []string
}

type attachPlanner func(ctx context.Context, postgres *pgx.Conn, sidecars []*pgx.Conn) (*fdw.Plan, error)

// planner checks the flags, before anything is connected to.
func (a *attachment) planner() (attachPlanner, error) {
	if len(a.dsns) == 0 {
		a.dsns = dsnList{a.sidecar.dsn}
	}
	if a.partitionBy != "" {
		by, err := fdw.ParsePartitioning(a.partitionBy, a.splitAt, len(a.dsns))
		return func(ctx context.Context, postgres *pgx.Conn, sidecars []*pgx.Conn) (*fdw.Plan, error) {
			return fdw.PlanShards(ctx, postgres, sidecars, a.schemas, by)
		}, err
	}
	if len(a.dsns) > 1 || len(a.splitAt) > 0 {
		return nil, errors.New("shards need --partition-by; to use several sidecars apart, attach each with its own --schema")
	}
	return func(ctx context.Context, postgres *pgx.Conn, sidecars []*pgx.Conn) (*fdw.Plan, error) {
		return fdw.PlanAttach(ctx, postgres, sidecars[0], a.schemas)
	}, nil
}

// dsnList is the value of a flag that may be repeated.
type dsnList []string

func (l *dsnList) Type() string   { return "string" }
func (l *dsnList) String() string { return fmt.Sprint(len(*l), " DSNs") }

func (l *dsnList) Set(dsn string) error {
	*l = append(*l, dsn)
	return nil
}
