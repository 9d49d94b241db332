package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// unpackEdges takes eight cells at a time, which occupy bits bytes. control holds
// four registers: see UnpackEdges in package kernel.
func unpackEdges() {
	function("unpackEdgesAVX2", "func(dst *byte, cells int, packed *byte, bits int, axes []byte, control *[32]uint32)")
	run, cells := Load(Param("dst"), GP64()), Load(Param("cells"), GP64())
	packed, bits := Load(Param("packed"), GP64()), Load(Param("bits"), GP64())
	axes, axesLeft := Load(Param("axes").Base(), GP64()), Load(Param("axes").Len(), GP64())
	control := Load(Param("control"), GP64())
	shuffle, shifts, mask, past := YMM(), YMM(), YMM(), YMM()
	for i, register := range []VecVirtual{shuffle, shifts, mask, past} {
		VMOVDQU(Mem{Base: control, Disp: 32 * i}, register)
	}

	Label("axis")
	low, width := YMM(), YMM()
	VBROADCASTSD(Mem{Base: axes}, low)
	VBROADCASTSD(Mem{Base: axes, Disp: 8}, width)
	dst, left := copyOf(run), copyOf(cells)
	Label("group")
	numbers, upper := YMM(), XMM()
	VBROADCASTI128(Mem{Base: packed}, numbers)
	VPSHUFB(shuffle, numbers, numbers)
	VPSRLVD(shifts, numbers, numbers)
	VPAND(mask, numbers, numbers)
	VPADDD(past, numbers, numbers)
	VEXTRACTI128(U8(1), numbers, upper)
	for i, half := range []Register{numbers.AsX(), upper} {
		edges := YMM()
		VCVTDQ2PD(half, edges)
		VMULPD(width, edges, edges)
		VADDPD(low, edges, edges)
		VMOVUPD(edges, Mem{Base: dst, Disp: 32 * i})
	}
	ADDQ(bits, packed)
	ADDQ(U8(64), dst)
	SUBQ(U8(8), left)
	JG(LabelRef("group"))
	LEAQ(Mem{Base: run, Index: cells, Scale: 8}, run)
	ADDQ(U8(16), axes)
	SUBQ(U8(16), axesLeft)
	JG(LabelRef("axis"))
	leave()
}
