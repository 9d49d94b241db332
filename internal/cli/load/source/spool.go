package source

import (
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"
)

func seekable(ctx context.Context, input *os.File) (*os.File, error) {
	info, err := input.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, errors.New("this is a folder: load its files one by one")
	}
	const gzipMagic = "\x1f\x8b\x08"
	start, _ := input.Seek(0, io.SeekCurrent) // a shell may have read some of it; a pipe cannot tell
	magic := make([]byte, len(gzipMagic))
	if _, err := input.ReadAt(magic, 0); err == nil && info.Mode().IsRegular() && start == 0 && string(magic) != gzipMagic {
		return input, nil
	}

	piped := interruptible(ctx, input)
	defer piped.Close()
	buffered := bufio.NewReaderSize(piped, bufferSize)
	var content io.Reader = buffered
	if magic, _ := buffered.Peek(len(gzipMagic)); string(magic) == gzipMagic {
		if content, err = gzip.NewReader(buffered); err != nil {
			return nil, fmt.Errorf("unpack gzip: %w", err)
		}
	}
	return spool(content)
}

// spool copies content to a temporary file that has no name, so closing it removes it.
func spool(content io.Reader) (*os.File, error) {
	file, err := os.CreateTemp("", "pgmosaic-load-")
	if err != nil {
		return nil, err
	}
	if err = os.Remove(file.Name()); err == nil {
		_, err = io.Copy(file, content)
	}
	switch {
	case err == nil:
		return file, nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("the gzip data ends too soon: is the file cut off?")
	case errors.Is(err, syscall.ENOSPC):
		err = fmt.Errorf("%w: set TMPDIR to a folder with room for the unpacked file", err)
	default:
		err = fmt.Errorf("unpack to a temporary file: %w", err)
	}
	return nil, errors.Join(err, file.Close())
}

// interruptible fails as soon as ctx ends, even if input is a pipe that has stalled.
func interruptible(ctx context.Context, input io.Reader) io.ReadCloser {
	reader, writer := io.Pipe()
	stop := context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		_, err := io.Copy(writer, input)
		writer.CloseWithError(err)
	}()
	return reader
}
