package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"pgmosaic/internal/sql/indexexpr"
	"pgmosaic/internal/storage/table"
)

func compactCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compact",
		Short: "Shrink a store that no server has open",
		Long: `A store reuses the space that deleted rows and dropped tables leave, but its file
never shrinks. Compact copies what is in use to a new file beside it, which then
takes its place. It needs room for the copy, and may be interrupted safely.
An index with damaged pages is built again on the way.`,
		Example: "  pgmosaic compact --data ./data",
		Args:    cobra.NoArgs,
	}
	dir := cmd.Flags().String("data", "", "`folder` of the store")
	require(cmd.Flags(), "data")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		done, err := table.Compact(cmd.Context(), *dir, indexexpr.Bind)
		if err != nil {
			return err
		}
		for _, name := range done.Rebuilt {
			fmt.Fprintf(cmd.OutOrStdout(), "Index %q was damaged, and is built again.\n", name)
		}
		const mebibyte = 1 << 20
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "The store in %s went from %.1f MiB to %.1f MiB.\n",
			*dir, float64(done.Before)/mebibyte, float64(done.After)/mebibyte)
		return err
	}
	return cmd
}
