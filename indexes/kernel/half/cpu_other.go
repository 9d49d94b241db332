//go:build !amd64

package half

const useF16C = false

// These let the callers compile. The constant above removes every call.
var widenF16C, narrowF16C func(dst, src *byte, blocks int)
