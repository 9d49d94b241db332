package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// widen multiplies in 32 bits, and so codes of eight bytes must have the factor 1.
func widen() {
	function("widenAVX2", "func(dst []int64, codes *byte, width int, base, factor int64)")
	eachWidth(func(label string, width, log int) {
		base, factor := spread("base", 3, YMM()), spread("factor", 3, YMM())
		dst, left, codes := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64()), Load(Param("codes"), GP64())
		Label(label)
		PREFETCHT0(Mem{Base: codes, Disp: filterAhead})
		for i := range 2 {
			lanes := YMM()
			[]func(...Op){VPMOVZXBQ, VPMOVZXWQ, VPMOVZXDQ, VMOVUPS}[log](Mem{Base: codes, Disp: 4 * width * i}, lanes)
			if width < 8 {
				VPMULUDQ(factor, lanes, lanes)
			}
			VPADDQ(base, lanes, lanes)
			VMOVDQU(lanes, Mem{Base: dst, Disp: 32 * i})
		}
		ADDQ(U8(64), dst)
		ADDQ(U8(8*width), codes)
		SUBQ(U8(8), left)
		JNE(LabelRef(label))
		leave()
	})
}

// quotients converts by adding each integer to the bits of 1.5 * 2^52, and then
// subtracting that float.
func quotients() {
	function("quotientsAVX2", "func(dst *float64, integers []int64, divisor float64)")
	dst, from, left := Load(Param("dst"), GP64()), Load(Param("integers").Base(), GP64()), Load(Param("integers").Len(), GP64())
	bias, divisor := broadcast(0x4338000000000000), YMM()
	VBROADCASTSD(Load(Param("divisor"), XMM()), divisor)
	Label("eight")
	for i := range 2 {
		lanes := YMM()
		VPADDQ(Mem{Base: from, Disp: 32 * i}, bias, lanes)
		VSUBPD(bias, lanes, lanes)
		VDIVPD(divisor, lanes, lanes)
		VMOVUPD(lanes, Mem{Base: dst, Disp: 32 * i})
	}
	ADDQ(U8(64), dst)
	ADDQ(U8(64), from)
	SUBQ(U8(8), left)
	JNE(LabelRef("eight"))
	leave()
}

// firstZero returns the start of the first 32 values that hold a zero, or else the end.
func firstZero() {
	function("firstZeroAVX2", "func(values []uint32) int")
	values, length, at := Load(Param("values").Base(), GP64()), Load(Param("values").Len(), GP64()), GP64()
	zero, least := zeroed(1)[0], YMM()
	XORQ(at, at)
	Label("block")
	VMOVDQU(Mem{Base: values, Index: at, Scale: 4}, least)
	for i := 1; i < 4; i++ {
		VPMINUD(Mem{Base: values, Index: at, Scale: 4, Disp: 32 * i}, least, least)
	}
	VPCMPEQD(zero, least, least)
	VPTEST(least, least)
	JNE(LabelRef("done"))
	ADDQ(U8(32), at)
	CMPQ(at, length)
	JLT(LabelRef("block"))
	Label("done")
	Store(at, ReturnIndex(0))
	leave()
}
