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

func multiplyAdd() {
	function("multiplyAddAVX2", "func(dst []uint32, a, b *uint32, factor uint64)")
	dst, length := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64())
	a, b, factor, at, lanes := Load(Param("a"), GP64()), Load(Param("b"), GP64()), spread("factor", 2, YMM()), GP64(), YMM()
	XORQ(at, at)
	Label("eight")
	VPMULLD(Mem{Base: a, Index: at, Scale: 4}, factor, lanes)
	VPADDD(Mem{Base: b, Index: at, Scale: 4}, lanes, lanes)
	VMOVDQU(lanes, Mem{Base: dst, Index: at, Scale: 4})
	ADDQ(U8(8), at)
	CMPQ(at, length)
	JLT(LabelRef("eight"))
	leave()
}

const lookUpSignature = "func(dst []uint32, codes *byte, width int, shift uint64, table *uint32, last uint64)"

// lookUp is scalar, as the gather instructions are no quicker on most processors.
func lookUp() {
	function("lookUpBMI2", lookUpSignature)
	eachWidth(func(label string, width, log int) {
		dst, left, codes := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64()), Load(Param("codes"), GP64())
		shift, table, last := Load(Param("shift"), GP64()), Load(Param("table"), GP64()), Load(Param("last"), GP64())
		Label(label)
		for i := range 8 {
			code := GP64()
			[]func(from, to Op){MOVBQZX, MOVWQZX, MOVLQZX, MOVQ}[log](Mem{Base: codes, Disp: width * i}, code)
			SHRXQ(shift, code, code)
			CMPQ(code, last)
			CMOVQHI(last, code)
			MOVL(Mem{Base: table, Index: code, Scale: 4}, code.As32())
			MOVL(code.As32(), Mem{Base: dst, Disp: 4 * i})
		}
		ADDQ(U8(32), dst)
		ADDQ(U8(8*width), codes)
		SUBQ(U8(8), left)
		JNE(LabelRef(label))
		RET()
	})
}

// permute holds a table of 64 entries in four registers. It takes no codes of eight bytes.
func permute() {
	function("permuteAVX512", lookUpSignature)
	eachWidth(func(label string, width, log int) {
		if width == 8 {
			RET()
			return
		}
		dst, left, codes := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64()), Load(Param("codes"), GP64())
		shift, last, table, quarters := spread("shift", 2, ZMM()), spread("last", 2, ZMM()), Load(Param("table"), GP64()), []Op{}
		for i := range 4 {
			quarters = append(quarters, ZMM())
			VMOVDQU32(Mem{Base: table, Disp: 64 * i}, quarters[i])
		}
		low, high, isHigh := ZMM(), ZMM(), K()
		Label(label)
		[]func(...Op){VPMOVZXBD, VPMOVZXWD, VMOVDQU32}[log](Mem{Base: codes}, low)
		VPSRLVD(shift, low, low)
		VPMINUD(last, low, low)
		VPSLLD(U8(26), low, high)
		VPMOVD2M(high, isHigh)
		VMOVDQA32(low, high)
		VPERMI2D(quarters[1], quarters[0], low)
		VPERMI2D(quarters[3], quarters[2], high)
		VMOVDQA32(high, isHigh, low)
		VMOVDQU32(low, Mem{Base: dst})
		ADDQ(U8(64), dst)
		ADDQ(U8(16*width), codes)
		SUBQ(U8(16), left)
		JNE(LabelRef(label))
		leave()
	})
}

func prefetchEach() {
	function("prefetchEachAMD64", "func(data *byte, size int, indexes []uint32)")
	data, size := Load(Param("data"), GP64()), Load(Param("size"), GP64())
	index, left, offset := Load(Param("indexes").Base(), GP64()), Load(Param("indexes").Len(), GP64()), GP64()
	Label("element")
	MOVLQZX(Mem{Base: index}, offset)
	IMULQ(size, offset)
	PREFETCHT0(Mem{Base: data, Index: offset, Scale: 1})
	ADDQ(U8(4), index)
	DECQ(left)
	JNE(LabelRef("element"))
	RET()
}
