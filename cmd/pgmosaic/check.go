package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"pgmosaic/internal/sql/indexexpr"
	"pgmosaic/internal/storage/table"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Verify a store that no server has open",
		Long: `Check reads the whole store: the file's structure and checksums, each index's
invariants and aggregates, and that every row is in every index. It exits with 0
only when the store is whole.`,
		Example: "  pgmosaic check --data ./data",
		Args:    cobra.NoArgs,
	}
	dir := cmd.Flags().String("data", "", "`folder` of the store")
	require(cmd.Flags(), "data")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		// Opening would make a new store, and find nothing wrong with it.
		if info, err := os.Stat(filepath.Join(*dir, table.FileName)); err != nil {
			return fmt.Errorf("%s holds no store: %w", *dir, err)
		} else if info.Size() == 0 {
			return fmt.Errorf("%s holds no store: %s is empty", *dir, table.FileName)
		}
		store, err := table.Open(*dir, indexexpr.Bind)
		if err != nil {
			return err
		}
		if err := errors.Join(store.Check(cmd.Context()), store.Close()); err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "The store in %s is whole.\n", *dir)
		return err
	}
	return cmd
}
