package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"pgmosaic/internal/sql/indexexpr"
	"pgmosaic/internal/storage/table"
)

func restoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Make a new store from a backup",
		Long: `Restore reads what "pgmosaic backup" wrote, from FILE or from standard input if
FILE is -, into a folder that holds no store. It then checks the store as
"pgmosaic check" does. If anything fails, no store is left.`,
		Example: `  pgmosaic restore monday.backup --data ./restored
  gunzip < monday.backup.gz | pgmosaic restore - --data ./restored`,
		Args: cobra.ExactArgs(1),
	}
	dir := cmd.Flags().String("data", "", "`folder` for the store")
	require(cmd.Flags(), "data")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		backup := cmd.InOrStdin()
		if args[0] != "-" {
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			backup = file
		}
		if err := table.Restore(cmd.Context(), *dir, backup, indexexpr.Bind); err != nil {
			return err
		}
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "The store in %s is restored and whole.\n", *dir)
		return err
	}
	return cmd
}
