// Command asmgen writes the assembly of package kernel. It is a module of its
// own so that pgmosaic does not depend on avo. Run go generate in the kernel.
package main
