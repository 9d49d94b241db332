package corrupt

import (
	"fmt"

	"pgmosaic/bolt"
)

// Errorf returns an error that wraps bolt.ErrCorrupt.
func Errorf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", bolt.ErrCorrupt, fmt.Sprintf(format, args...))
}
