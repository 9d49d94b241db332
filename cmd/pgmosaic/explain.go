package main

import (
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/spf13/cobra"

	"pgmosaic/fdw"
)

func explainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain STATEMENT",
		Short: "Say what PostgreSQL pushes down of a query, and why not the rest",
		Long: `Explain has PostgreSQL plan a statement on foreign tables, and does not run it. It
shows what is sent to the sidecar and which index serves that. For each step that
stays in PostgreSQL, or that no index serves, it says why and how to fix it.`,
		Example: `  pgmosaic explain --postgres 'dbname=app' 'SELECT count(*) FROM mosaic.places WHERE at > now()'`,
		Args:    cobra.ExactArgs(1),
	}
	postgresAt, sidecarAt := postgresFlag(cmd), sidecarFlag(cmd)
	sidecarGiven := cmd.Flags().Lookup(sidecarAt.flag)
	sidecarGiven.Usage, sidecarGiven.DefValue = "`DSN` of the pgmosaic server (default from PostgreSQL's foreign server and user mapping)", ""

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx := cmd.Context()
		postgres, err := postgresAt.connect(ctx)
		if err != nil {
			return err
		}
		defer postgres.Close(ctx)
		var sidecar *pgx.Conn
		if sidecarGiven.Changed {
			if sidecar, err = sidecarAt.connect(ctx); err != nil {
				return err
			}
			defer sidecar.Close(ctx)
		}
		report, err := fdw.Explain(ctx, postgres, sidecar, args[0])
		if err != nil {
			return err
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), report)
		return err
	}
	return cmd
}
