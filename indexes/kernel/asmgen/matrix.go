package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// multiplyPanel multiplies four rows by eight columns. Strides are in bytes.
func multiplyPanel() {
	function("multiplyPanelAVX2", "func(dst *float64, dstStride int, rows *float64, rowStride int, panel []byte)")
	dst, dstStride := Load(Param("dst"), GP64()), Load(Param("dstStride"), GP64())
	first, stride := Load(Param("rows"), GP64()), Load(Param("rowStride"), GP64())
	panel, left := Load(Param("panel").Base(), GP64()), Load(Param("panel").Len(), GP64())
	third := GP64()
	LEAQ(Mem{Base: first, Index: stride, Scale: 2}, third)
	rows := []Mem{{Base: first}, {Base: first, Index: stride, Scale: 1}, {Base: third}, {Base: third, Index: stride, Scale: 1}}
	sums := zeroed(2 * len(rows))

	Label("term")
	low, high := YMM(), YMM()
	VMOVUPD(Mem{Base: panel}, low)
	VMOVUPD(Mem{Base: panel, Disp: 32}, high)
	for i, row := range rows {
		x := YMM()
		VBROADCASTSD(row, x)
		VFMADD231PD(low, x, sums[2*i])
		VFMADD231PD(high, x, sums[2*i+1])
	}
	ADDQ(U8(8), first)
	ADDQ(U8(8), third)
	ADDQ(U8(64), panel)
	SUBQ(U8(64), left)
	JG(LabelRef("term"))
	for i := range rows {
		VMOVUPD(sums[2*i], Mem{Base: dst})
		VMOVUPD(sums[2*i+1], Mem{Base: dst, Disp: 32})
		ADDQ(dstStride, dst)
	}
	leave()
}
