package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func maskedSums() {
	shifts := GLOBL("bitToSign", RODATA|NOPTR)
	for lane := range 4 {
		DATA(8*lane, U64(63-lane))
	}

	function("sumFloat64AVX2", "func(run []byte, mask []uint64) float64")
	minusZero := broadcast(1 << 63)
	sums := emptySum(minusZero)
	eachMasked(shifts, func(i int, values, chosen Register) {
		VBLENDVPD(chosen, values, minusZero, values)
		VADDPD(values, sums[i], sums[i])
	})
	total := fold(VADDPD, sums...)
	VZEROUPPER()
	Store(total, ReturnIndex(0))
	RET()

	function("sumHalvesAVX2", "func(run []byte, mask []uint64) (lows, highs, negatives uint64)")
	lowHalf, parts := broadcast(1<<32-1), zeroed(3)
	eachMasked(shifts, func(_ int, values, _ Register) {
		part := YMM()
		VPAND(lowHalf, values, part)
		VPADDQ(part, parts[0], parts[0])
		VPSRLQ(U8(32), values, part)
		VPADDQ(part, parts[1], parts[1])
		VPSRLQ(U8(63), values, part)
		VPADDQ(part, parts[2], parts[2])
	})
	for i, part := range parts {
		scalar := GP64()
		VMOVQ(fold(VPADDQ, part), scalar)
		Store(scalar, ReturnIndex(i))
	}
	leave()
}

func maskedSumWide() {
	function("sumFloat64AVX512", "func(run []byte, mask []uint64) float64")
	run := Load(Param("run").Base(), GP64())
	mask, words := Load(Param("mask").Base(), GP64()), Load(Param("mask").Len(), GP64())
	sums := emptyWideSum()

	Label("word")
	DECQ(words)
	JL(LabelRef("done"))
	for i := range 8 {
		chosen := K()
		KMOVB(Mem{Base: mask, Disp: i}, chosen)
		VADDPD(Mem{Base: run, Disp: 64 * i}, sums[i%2], chosen, sums[i%2])
	}
	ADDQ(U8(8), mask)
	ADDQ(U32(64*8), run)
	JMP(LabelRef("word"))

	Label("done")
	Store(sums.total(), ReturnIndex(0))
	leave()
}

// emptySum returns the 16 lanes of a sum.
func emptySum(minusZero Register) []VecVirtual {
	sum := []VecVirtual{YMM(), YMM(), YMM(), YMM()}
	for _, lanes := range sum {
		VMOVAPD(minusZero, lanes)
	}
	return sum
}

// wideSum has those lanes in two registers.
type wideSum [2]VecVirtual

func emptyWideSum() wideSum {
	sum := wideSum{ZMM(), ZMM()}
	VPBROADCASTQ(broadcast(1<<63).AsX(), sum[0])
	VMOVAPD(sum[0], sum[1])
	return sum
}

func (s wideSum) total() Register {
	low, high := YMM(), YMM()
	VADDPD(s[1], s[0], s[0])
	VEXTRACTF64X4(U8(1), s[0], high)
	VADDPD(high, s[0].AsY(), low)
	return fold(VADDPD, low)
}

// eachMasked goes through the parameters run and mask 16 rows at a time, and
// gives add each of the four registers. Rows outside the mask are not read:
// their values are zero, and their lanes of chosen have no sign bit.
func eachMasked(shifts Mem, add func(i int, values, chosen Register)) {
	run := Load(Param("run").Base(), GP64())
	mask, words := Load(Param("mask").Base(), GP64()), Load(Param("mask").Len(), GP64())
	toSign := YMM()
	VMOVDQU(shifts, toSign)

	Label("word")
	DECQ(words)
	JL(LabelRef("done"))
	at, word, lanes := copyOf(run), GP64(), YMM()
	MOVQ(Mem{Base: mask}, word)
	VPBROADCASTQ(Mem{Base: mask}, lanes)
	ADDQ(U8(8), mask)
	ADDQ(U32(64*8), run)
	Label("block")
	TESTQ(word, word)
	JZ(LabelRef("word"))
	for i := range 4 {
		values, chosen := YMM(), YMM()
		VPSLLVQ(toSign, lanes, chosen)
		VPSRLQ(U8(4), lanes, lanes)
		VMASKMOVPD(Mem{Base: at, Disp: 32 * i}, chosen, values)
		add(i, values, chosen)
	}
	ADDQ(U32(16*8), at)
	SHRQ(U8(16), word)
	JMP(LabelRef("block"))
	Label("done")
}
