package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5"
	"github.com/spf13/cobra"

	"pgmosaic/bolt"
)

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy all of a running server's data to a file",
		Long: `Backup writes every table, index and role, as they are at one moment, to a new
FILE, or to standard output if FILE is -. Reads and writes go on meanwhile. It needs
an administrator, and verifies what it receives. "pgmosaic restore" reads the file.`,
		Example: `  pgmosaic backup monday.backup
  pgmosaic backup - --sidecar 'host=db1 port=5442 user=pgmosaic' | gzip > monday.backup.gz`,
		Args: cobra.ExactArgs(1),
	}
	sidecar := sidecarFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx, path := cmd.Context(), args[0]
		conn, err := sidecar.connect(ctx)
		if err != nil {
			return err
		}
		defer conn.Close(ctx)
		if path == "-" {
			return receiveBackup(ctx, conn, cmd.OutOrStdout())
		}
		if err := createAtomically(path, func(w io.Writer) error { return receiveBackup(ctx, conn, w) }); err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "The backup is in %s.\n", path)
		return err
	}
	return cmd
}

func receiveBackup(ctx context.Context, conn *pgx.Conn, w io.Writer) error {
	if _, err := conn.Exec(ctx, "SET statement_timeout = 0"); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	rows, err := conn.Query(ctx, "SELECT * FROM pg_catalog.pgmosaic_backup()")
	if err == nil {
		err = bolt.VerifyDump(io.TeeReader(&pieceReader{rows: rows}, w))
	}
	if err != nil {
		cancel() // or Close would read the rest
	}
	rows.Close()
	cancel()
	return err
}

// pieceReader joins the rows of a query for bytea.
type pieceReader struct {
	rows  pgx.Rows
	piece []byte
}

func (r *pieceReader) Read(p []byte) (int, error) {
	for len(r.piece) == 0 {
		if !r.rows.Next() {
			if err := r.rows.Err(); err != nil {
				return 0, err
			}
			return 0, io.EOF
		}
		if err := r.rows.Scan(&r.piece); err != nil {
			return 0, err
		}
	}
	n := copy(p, r.piece)
	r.piece = r.piece[n:]
	return n, nil
}

// createAtomically makes a new file, which gets its name only once it is filled and synced.
func createAtomically(path string, fill func(io.Writer) error) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s exists already; a backup replaces nothing", path)
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer dir.Close()
	part, err := os.CreateTemp(dir.Name(), filepath.Base(path)+".part-")
	if err != nil {
		return err
	}
	if err = errors.Join(fill(part), part.Sync(), part.Close()); err == nil {
		err = os.Rename(part.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(part.Name()))
	}
	return dir.Sync()
}
