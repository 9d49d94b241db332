package load

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/types"
)

const (
	copyHeader  = "PGCOPY\n\xff\r\n\x00" + "\x00\x00\x00\x00" + "\x00\x00\x00\x00" // signature, flags, no extension
	copyTrailer = "\xff\xff"
	copyNull    = "\xff\xff\xff\xff"
	chunkSize   = 1 << 16
)

// copyRows is the second pass.
func (l *loader) copyRows(ctx context.Context) (rows int64, err error) {
	names := make([]string, len(l.targets))
	for i, t := range l.targets {
		names[i] = types.QuoteName(t.name)
	}
	reader, writer := io.Pipe()
	encoded := make(chan error, 1)
	go func() {
		err := l.encodeRows(ctx, writer)
		writer.CloseWithError(err)
		encoded <- err
	}()
	tag, err := l.conn.PgConn().CopyFrom(ctx, reader, fmt.Sprintf("COPY %s (%s) FROM STDIN (FORMAT binary)", l.Table.Sanitize(), strings.Join(names, ", ")))
	reader.Close()
	if encodeErr := <-encoded; encodeErr != nil && !errors.Is(encodeErr, io.ErrClosedPipe) {
		return 0, encodeErr
	}
	return tag.RowsAffected(), l.locateCopyError(ctx, err)
}

func (l *loader) encodeRows(ctx context.Context, w io.Writer) error {
	chunk := []byte(copyHeader)
	err := l.pass(ctx, "loading", func(record source.Record) (err error) {
		if chunk, err = l.appendRow(chunk, record); err == nil && len(chunk) >= chunkSize {
			_, err = w.Write(chunk)
			chunk = chunk[:0]
		}
		return err
	})
	if err == nil {
		_, err = w.Write(append(chunk, copyTrailer...))
	}
	return err
}

func (l *loader) appendRow(chunk []byte, record source.Record) ([]byte, error) {
	chunk = binary.BigEndian.AppendUint16(chunk, uint16(len(l.targets)))
	for _, t := range l.targets {
		v, err := l.value(t, record)
		if err != nil {
			return nil, err
		}
		if chunk = append(chunk, copyNull...); !v.IsNull() {
			start := len(chunk)
			chunk = t.sqlType.AppendBinary(chunk, v)
			binary.BigEndian.PutUint32(chunk[start-len(copyNull):], uint32(len(chunk)-start))
		}
	}
	return chunk, nil
}

var copyLine = regexp.MustCompile(`COPY .*, line (\d+)`)

// locateCopyError adds the file position of the row that the server rejected.
func (l *loader) locateCopyError(ctx context.Context, err error) error {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || !copyLine.MatchString(pgErr.Where) {
		return err
	}
	left, _ := strconv.ParseInt(copyLine.FindStringSubmatch(pgErr.Where)[1], 10, 64) // zero finds no row
	located := l.pass(ctx, "finding the row", func(record source.Record) error {
		if left--; left == 0 {
			return fmt.Errorf("%v: %w", record.Position, err)
		}
		return nil
	})
	if errors.Is(located, err) {
		return located
	}
	return err
}
