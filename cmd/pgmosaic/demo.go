package main

import (
	"fmt"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"pgmosaic/internal/cli/demo"
)

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Show range, similarity and mosaic queries on generated data",
		Long: `Demo starts pgmosaic and a throwaway PostgreSQL in scratch folders, attaches them, and
times a query of each kind on a foreign and on a local table. It leaves nothing behind.

PGMOSAIC_PG_BIN may name the folder of PostgreSQL's initdb. Without a PostgreSQL
server, the queries run on pgmosaic directly.`,
		Example: `  pgmosaic demo
  pgmosaic demo --rows 5000000
  pgmosaic demo --explore`,
		Args: cobra.NoArgs,
	}
	rows := cmd.Flags().Int("rows", 1_000_000, "`number` of points to generate")
	inBrowser := cmd.Flags().Bool("explore", false, "serve a live map of the generated points, in place of timing queries")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *rows < demo.MinRows {
			return usageError{fmt.Errorf("--rows must be at least %d", demo.MinRows)}
		}
		signal.Ignore(syscall.SIGPIPE) // "pgmosaic demo | head" must clean up too
		if *inBrowser {
			return demo.Explore(cmd.Context(), cmd.OutOrStdout(), *rows)
		}
		return demo.Run(cmd.Context(), cmd.OutOrStdout(), *rows)
	}
	return cmd
}
