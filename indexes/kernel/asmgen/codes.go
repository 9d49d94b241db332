package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	codeBlock = 64
	// The hardware does not prefetch across the pages of the file mapping.
	prefetchDistance = 4096
)

func codeKernels() {
	codeSums("codeSumsAVX2", YMM)
	codeSums("codeSumsAVX512", ZMM)
	codesWithin()
	atMost()
}

// codeSums keeps the sums of a block's rows in registers, and reads its codes
// in the order in which they lie.
func codeSums(name string, register func() VecVirtual) {
	function(name, "func(dst []float32, norm uint8, codes *byte, widths []float32, firsts *float32) float32")
	dst, rows := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64())
	norm, codes := Load(Param("norm"), GP8()), Load(Param("codes"), GP64())
	widths, dims := Load(Param("widths").Base(), GP64()), Load(Param("widths").Len(), GP64())
	firsts := Load(Param("firsts"), GP64())
	magnitude, least := register(), register()
	VBROADCASTSS(broadcast(0x7fffffff).AsX(), magnitude)
	VBROADCASTSS(broadcast(0x7f800000).AsX(), least) // infinity
	lanes := int(least.Size()) / 4

	norms := []func(x, sum Register){
		func(x, sum Register) { VFMADD231PS(x, x, sum) },
		func(x, sum Register) { VANDPS(magnitude, x, x); VADDPS(x, sum, sum) },
		func(x, sum Register) { VANDPS(magnitude, x, x); VMAXPS(x, sum, sum) },
		func(x, sum Register) { VSUBPS(x, sum, sum) },
	}
	for i, add := range norms {
		block, dim, other := fmt.Sprint("block", i), fmt.Sprint("dim", i), fmt.Sprint("not", i)
		CMPB(norm, U8(i))
		JNE(LabelRef(other))
		Label(block)
		sums := make([]VecVirtual, codeBlock/lanes)
		for j := range sums {
			sums[j] = register()
			VXORPS(sums[j], sums[j], sums[j])
		}
		at := GP64()
		XORQ(at, at)
		Label(dim)
		width, first := register(), register()
		VBROADCASTSS(Mem{Base: widths, Index: at, Scale: 4}, width)
		VBROADCASTSS(Mem{Base: firsts, Index: at, Scale: 4}, first)
		PREFETCHT0(Mem{Base: codes, Disp: prefetchDistance})
		for j, sum := range sums {
			x := register()
			VPMOVZXBD(Mem{Base: codes, Disp: j * lanes}, x)
			VCVTDQ2PS(x, x)
			VFMADD213PS(first, width, x)
			add(x, sum)
		}
		ADDQ(U8(codeBlock), codes)
		INCQ(at)
		CMPQ(at, dims)
		JL(LabelRef(dim))
		for j, sum := range sums {
			VMOVUPS(sum, Mem{Base: dst, Disp: 4 * j * lanes})
			VMINPS(sum, least, least)
		}
		ADDQ(U32(4*codeBlock), dst)
		SUBQ(U8(codeBlock), rows)
		JG(LabelRef(block))
		JMP(LabelRef("done"))
		Label(other)
	}
	Label("done")
	half, odd := YMM(), XMM()
	if lanes == 16 {
		VEXTRACTF32X8(U8(1), least, half)
		VMINPS(least.AsY(), half, half)
	} else {
		VMOVAPS(least, half)
	}
	result := fold(VMINPS, half)
	VMOVSHDUP(result, odd)
	VMINSS(odd, result, result)
	VZEROUPPER()
	Store(result, ReturnIndex(0))
	RET()
}

// codesWithin reads ranges as an array of CodeRange. It leaves a block as soon
// as none of its rows is left.
func codesWithin() {
	function("codesWithinAVX2", "func(mask []uint64, codes *byte, blockSize int, ranges *uint16, count int)")
	mask, words := Load(Param("mask").Base(), GP64()), Load(Param("mask").Len(), GP64())
	codes, blockSize := Load(Param("codes"), GP64()), Load(Param("blockSize"), GP64())
	firstRange, count := Load(Param("ranges"), GP64()), Load(Param("count"), GP64())

	Label("block")
	word, ranges, left := GP64(), copyOf(firstRange), copyOf(count)
	MOVQ(Mem{Base: mask}, word)
	Label("range")
	run, lo, hi := GP64(), YMM(), YMM()
	MOVWQZX(Mem{Base: ranges}, run)
	SHLQ(U8(6), run)
	ADDQ(codes, run)
	PREFETCHT0(Mem{Base: run, Index: blockSize, Scale: 2})
	VPBROADCASTB(Mem{Base: ranges, Disp: 2}, lo)
	VPBROADCASTB(Mem{Base: ranges, Disp: 3}, hi)
	halves := []GPVirtual{GP64(), GP64()}
	for i, half := range halves {
		x, clamped := YMM(), YMM()
		VMOVDQU(Mem{Base: run, Disp: 32 * i}, x)
		VPMAXUB(lo, x, clamped)
		VPMINUB(hi, clamped, clamped)
		VPCMPEQB(x, clamped, clamped)
		VPMOVMSKB(clamped, half.As32())
	}
	SHLQ(U8(32), halves[1])
	ORQ(halves[1], halves[0])
	ANDQ(halves[0], word)
	JZ(LabelRef("next"))
	ADDQ(U8(4), ranges)
	DECQ(left)
	JNZ(LabelRef("range"))
	Label("next")
	MOVQ(word, Mem{Base: mask})
	ADDQ(U8(8), mask)
	ADDQ(blockSize, codes)
	DECQ(words)
	JNZ(LabelRef("block"))
	leave()
}

func atMost() {
	const lessOrEqual = 2
	function("atMostAVX2", "func(mask []uint64, sums *float32, limit float32)")
	mask, octets := Load(Param("mask").Base(), GP64()), Load(Param("mask").Len(), GP64())
	sums, limit := Load(Param("sums"), GP64()), YMM()
	VBROADCASTSS(Load(Param("limit"), XMM()), limit)
	SHLQ(U8(3), octets)
	Label("octet")
	x, kept := YMM(), GP32()
	VMOVUPS(Mem{Base: sums}, x)
	VCMPPS(U8(lessOrEqual), limit, x, x)
	VMOVMSKPS(x, kept)
	ANDB(kept.As8(), Mem{Base: mask})
	ADDQ(U8(32), sums)
	INCQ(mask)
	DECQ(octets)
	JNZ(LabelRef("octet"))
	leave()
}
