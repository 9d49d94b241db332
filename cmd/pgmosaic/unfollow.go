package main

import (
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
	table := followedTableFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return table.with(cmd.Context(), func(t *followsetup.Table, _, _ *pgx.Conn) error {
			return t.Unfollow(cmd.Context(), func(line string) { fmt.Fprintln(cmd.OutOrStdout(), line) })
		})
	}
	return cmd
}
