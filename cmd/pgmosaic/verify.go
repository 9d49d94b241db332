package main

import (
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/spf13/cobra"

	"pgmosaic/internal/cli/followsetup"
)

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Compare followed tables with their sources",
		Long: `Verify compares every row of a followed table with its source, both as of one
position in the WAL, while writes go on. It exits with 0 only if they agree. A table
that differs is copied again. Without --table it verifies all that the sidecar follows.

The sidecar reads the source through its subscription's connection. If --postgres is
given, it must be that database.`,
		Example: `  pgmosaic verify
  pgmosaic verify --table places`,
		Args: cobra.NoArgs,
	}
	flags := followedTableFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		ctx := cmd.Context()
		names, err := flags.parseNames()
		if err != nil {
			return err
		}
		sidecar, err := flags.sidecarAt.connect(ctx)
		if err != nil {
			return err
		}
		defer sidecar.Close(ctx)
		var postgres *pgx.Conn
		if flags.postgresAt.dsn != "" {
			if postgres, err = flags.postgresAt.connect(ctx); err != nil {
				return err
			}
			defer postgres.Close(ctx)
		}
		copies, err := followsetup.Copies(ctx, sidecar, names)
		for _, c := range copies {
			if rows, failure := c.Verify(ctx, postgres, sidecar); failure != nil {
				err = errors.Join(err, fmt.Errorf("verify %s: %s", c, describe(failure)))
			} else {
				fmt.Fprintf(cmd.OutOrStdout(), "%s agrees with its source: %d rows\n", c, rows)
			}
		}
		return err
	}
	return cmd
}
