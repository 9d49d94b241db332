package main

import (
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

PostgreSQL connects to the sidecar by the address and password in --sidecar.`,
		Example: `  pgmosaic attach --postgres 'dbname=app'
  pgmosaic attach --postgres postgres://postgres@db/app --sidecar postgres://pgmosaic@mosaic:5442/pgmosaic
  pgmosaic attach --postgres 'dbname=app' --schema geo --dry-run`,
		Args: cobra.NoArgs,
	}
	postgresAt, sidecarAt := postgresFlag(cmd), sidecarFlag(cmd)
	var schemas fdw.Schemas
	cmd.Flags().StringVar(&schemas.Local, "schema", "mosaic", "`name` of the schema in PostgreSQL that gets the foreign tables")
	cmd.Flags().StringVar(&schemas.Remote, "sidecar-schema", "public", "`name` of the sidecar's schema to attach")
	dryRun := cmd.Flags().Bool("dry-run", false, "print the SQL, password included, and change nothing")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		ctx := cmd.Context()
		postgres, err := postgresAt.connect(ctx)
		if err != nil {
			return err
		}
		defer postgres.Close(ctx)
		sidecar, err := sidecarAt.connect(ctx)
		if err != nil {
			return err
		}
		defer sidecar.Close(ctx)

		plan, err := fdw.PlanAttach(ctx, postgres, sidecar, schemas)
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
			fmt.Fprintln(cmd.OutOrStdout(), "attached", pgx.Identifier{schemas.Local, table}.Sanitize())
		}
		if len(plan.Tables) == 0 {
			cmd.PrintErrln("The server is set up, with no tables yet. Create some in the sidecar and attach again.")
		}
		return nil
	}
	return cmd
}
