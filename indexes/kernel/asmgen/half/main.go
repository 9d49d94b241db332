// Command half generates the assembly of package half.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func main() {
	const toNearestEven = 0
	conversion("widenF16C", 32, 16, func(dst, src Mem) {
		floats := YMM()
		VCVTPH2PS(src, floats)
		VMOVUPS(floats, dst)
	})
	conversion("narrowF16C", 16, 32, func(dst, src Mem) {
		floats := YMM()
		VMOVUPS(src, floats)
		VCVTPS2PH(U8(toNearestEven), floats, dst)
	})
	Generate()
}

// conversion converts one or more blocks of eight elements, of the given sizes in bytes.
func conversion(name string, dstSize, srcSize int, convert func(dst, src Mem)) {
	TEXT(name, NOSPLIT, "func(dst, src *byte, blocks int)")
	Pragma("noescape")
	dst, src, blocks := Load(Param("dst"), GP64()), Load(Param("src"), GP64()), Load(Param("blocks"), GP64())
	Label("block")
	convert(Mem{Base: dst}, Mem{Base: src})
	ADDQ(U32(dstSize), dst)
	ADDQ(U32(srcSize), src)
	DECQ(blocks)
	JNZ(LabelRef("block"))
	VZEROUPPER()
	RET()
}
