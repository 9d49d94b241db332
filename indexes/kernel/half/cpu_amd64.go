package half

import "golang.org/x/sys/cpu"

// Every processor with AVX2 has F16C.
var useF16C = cpu.X86.HasAVX2
