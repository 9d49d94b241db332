package copyio

import (
	"errors"
	"io"

	"pgmosaic/internal/sqlerr"
)

const chunkSize = 256 << 10

// input buffers a stream. It never overwrites what it has read, so values and
// strings can share its bytes.
type input struct {
	source  io.Reader
	pending []byte // read and not yet taken; its spare capacity is for the next read
	maxRow  int
	ended   bool
}

// fill reads until n bytes are pending, and reports false if the stream ends first.
func (in *input) fill(n int) (bool, error) {
	if n > in.maxRow {
		return false, sqlerr.New(sqlerr.ProgramLimitExceeded, "COPY row exceeds the limit of %d bytes", in.maxRow)
	}
	for len(in.pending) < n && !in.ended {
		held := len(in.pending)
		if held == cap(in.pending) {
			in.pending = append(make([]byte, 0, max(chunkSize, 2*held)), in.pending...)
		}
		read, err := in.source.Read(in.pending[held:cap(in.pending)])
		in.pending = in.pending[:held+read]
		if in.ended = errors.Is(err, io.EOF); err != nil && !in.ended {
			return false, err
		}
	}
	return len(in.pending) >= n, nil
}

// at returns the pending byte at an offset, or false if the stream ends before it.
func (in *input) at(offset int) (byte, bool, error) {
	if offset >= len(in.pending) {
		if ok, err := in.fill(offset + 1); !ok {
			return 0, false, err
		}
	}
	return in.pending[offset], true, nil
}

func (in *input) take(n int) []byte {
	taken := in.pending[:n:n]
	in.pending = in.pending[n:]
	return taken
}

// discard reads the stream to its end.
func (in *input) discard() error {
	in.pending = nil
	_, err := io.Copy(io.Discard, in.source)
	return err
}
