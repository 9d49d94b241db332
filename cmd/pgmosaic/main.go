package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks a command to stop cleanly; a second ends it at once.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, rootCommand()))
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "pgmosaic",
		Short: "A sidecar for PostgreSQL's range, similarity and mosaic queries",
		Long: `pgmosaic keeps tables in multidimensional indexes and speaks PostgreSQL's protocol.
Query it with psql or any driver, or from PostgreSQL through postgres_fdw.

Every flag can be set by a variable: --data is PGMOSAIC_DATA, --dry-run is
PGMOSAIC_DRY_RUN. A flag on the command line wins.

Exit status: 0 success, 1 failure, 2 wrong usage, 3 no connection, 130 interrupted.`,
		Example: `  pgmosaic demo
  pgmosaic serve --data ./data
  pgmosaic load places.csv --table places --index 'artree (lon, lat)'
  pgmosaic heatmap --table places --x lon --y lat
  pgmosaic attach --postgres 'dbname=app'`,
		Version:           version(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return readVariables(cmd.Flags()) },
	}
	cobra.EnableCommandSorting = false // help lists them as a newcomer meets them
	root.AddCommand(
		demoCommand(),
		serveCommand(),
		attachCommand(),
		followCommand(),
		verifyCommand(),
		unfollowCommand(),
		explainCommand(),
		loadCommand(),
		heatmapCommand(),
		exploreCommand(),
		checkCommand(),
		backupCommand(),
		restoreCommand(),
		compactCommand(),
		versionCommand(),
	)
	return root
}

// execute runs the command line, reports any failure and returns the exit status.
func execute(ctx context.Context, root *cobra.Command) int {
	// Cobra's usage errors have no type of their own, but all come before RunE is called.
	started := false
	for _, cmd := range root.Commands() {
		if run := cmd.RunE; run != nil {
			cmd.RunE = func(cmd *cobra.Command, args []string) error {
				started = true
				return run(cmd, args)
			}
		}
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if !started {
		err = usageError{err}
	}
	status := exitStatus(err)
	if status == statusFailure && ctx.Err() != nil {
		status = statusInterrupted
	}
	fmt.Fprintf(root.ErrOrStderr(), "pgmosaic: %s\n", describe(err))
	if status == statusUsage {
		fmt.Fprintf(root.ErrOrStderr(), "Run \"%s --help\" for the flags and examples.\n", cmd.CommandPath())
	}
	return status
}
