package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const aroundSignature = "func(keys, values *byte, rows int, cut float64, nextKeys, nextValues *byte) (below int, sumBelow, sumRest float64)"

// sumAround prefetches one cache line for each that it reads. Issued in one burst,
// the prefetches would fill the processor's queue and stall the work that they
// should overlap.
func sumAround() {
	laneNumbers := GLOBL("laneNumbers", RODATA|NOPTR)
	for lane := range 4 {
		DATA(8*lane, U64(lane))
	}

	function("sumAroundAVX2", aroundSignature)
	keys, values := Load(Param("keys"), GP64()), Load(Param("values"), GP64())
	nextKeys, nextValues := Load(Param("nextKeys"), GP64()), Load(Param("nextValues"), GP64())
	left, offset, cut := Load(Param("rows"), GP64()), GP64(), YMM()
	VBROADCASTSD(Load(Param("cut"), XMM()), cut)
	XORQ(offset, offset)
	// Each lane holds its row number minus the row count, so it is negative if the row exists.
	present, rows := YMM(), YMM()
	VMOVQ(left, rows.AsX())
	VPBROADCASTQ(rows.AsX(), rows)
	VMOVDQU(laneNumbers, present)
	VPSUBQ(rows, present, present)
	four, minusZero, below := broadcast(4), broadcast(1<<63), zeroed(1)[0]
	sumBelow, sumRest := emptySum(minusZero), emptySum(minusZero)

	Label("block")
	for i := range sumBelow {
		at := func(run Register) Mem { return Mem{Base: run, Index: offset, Scale: 1, Disp: 32 * i} }
		if i%2 == 0 {
			PREFETCHT0(at(nextKeys))
			PREFETCHT0(at(nextValues))
		}
		side, value, part := YMM(), YMM(), YMM()
		VMASKMOVPD(at(keys), present, side)
		VMASKMOVPD(at(values), present, value)
		VCMPPD(lessThan, cut, side, side)
		VPAND(present, side, side)
		VPSRLQ(U8(63), side, part)
		VPADDQ(part, below, below)
		VBLENDVPD(side, value, minusZero, part)
		VADDPD(part, sumBelow[i], sumBelow[i])
		VPANDN(present, side, side)
		VBLENDVPD(side, value, minusZero, part)
		VADDPD(part, sumRest[i], sumRest[i])
		VPADDQ(four, present, present)
	}
	ADDQ(U32(16*8), offset)
	SUBQ(U8(16), left)
	JG(LabelRef("block"))

	VMOVQ(fold(VPADDQ, below), left)
	Store(left, ReturnIndex(0))
	Store(fold(VADDPD, sumBelow...), ReturnIndex(1))
	Store(fold(VADDPD, sumRest...), ReturnIndex(2))
	leave()
}

func sumAroundWide() {
	function("sumAroundAVX512", aroundSignature)
	keys, values := Load(Param("keys"), GP64()), Load(Param("values"), GP64())
	nextKeys, nextValues := Load(Param("nextKeys"), GP64()), Load(Param("nextValues"), GP64())
	left, cut := Load(Param("rows"), GP64()), ZMM()
	VBROADCASTSD(Load(Param("cut"), XMM()), cut)
	sumBelow, sumRest, below, offset, present := emptyWideSum(), emptyWideSum(), GP64(), GP64(), GP64()
	XORQ(below, below)
	XORQ(offset, offset)
	MOVQ(I32(-1), present)

	Label("block")
	CMPQ(left, U8(16))
	JGE(LabelRef("whole"))
	BZHIQ(left, present, present)
	Label("whole")
	rows := K()
	KMOVW(present.As32(), rows)
	for i := range sumBelow {
		at := func(run Register) Mem { return Mem{Base: run, Index: offset, Scale: 1, Disp: 64 * i} }
		PREFETCHT0(at(nextKeys))
		PREFETCHT0(at(nextValues))
		lower, upper, count := K(), K(), GP64()
		VCMPPD(greaterThan, at(keys), cut, rows, lower)
		KANDNB(rows, lower, upper)
		VADDPD(at(values), sumBelow[i], lower, sumBelow[i])
		VADDPD(at(values), sumRest[i], upper, sumRest[i])
		KMOVB(lower, count.As32())
		POPCNTQ(count, count)
		ADDQ(count, below)
		KSHIFTRW(U8(8), rows, rows)
	}
	ADDQ(U32(16*8), offset)
	SUBQ(U8(16), left)
	JG(LabelRef("block"))

	Store(below, ReturnIndex(0))
	Store(sumBelow.total(), ReturnIndex(1))
	Store(sumRest.total(), ReturnIndex(2))
	leave()
}
