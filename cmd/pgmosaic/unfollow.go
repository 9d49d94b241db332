package main

import (
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/spf13/cobra"

	"pgmosaic/internal/cli/followsetup"
)

func unfollowCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "unfollow",
		Short: "Undo follow",
		Long: `Unfollow drops the foreign table, the subscription, its replication slot, the
sidecar's copy and the publication. The foreign server and its schema go too, unless
something else uses them. The table in PostgreSQL is not touched.`,
		Example: `  pgmosaic unfollow --postgres 'dbname=app' --table places`,
		Args:    cobra.NoArgs,
	}
	flags := followedTableFlags(cmd)
	require(cmd.Flags(), "table")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return flags.with(cmd.Context(), func(tables []*followsetup.Table, _, _ *pgx.Conn) (err error) {
			for _, t := range tables {
				err = errors.Join(err, t.Unfollow(cmd.Context(), func(line string) { fmt.Fprintln(cmd.OutOrStdout(), line) }))
			}
			return err
		})
	}
	return cmd
}
