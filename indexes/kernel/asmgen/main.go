package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func main() {
	vectorKernels()
	for _, f := range []format{{bits: 32}, {bits: 64}} {
		overlap(f)
		distances(f)
		less(f)
	}
	argMin()
	prefetch()
	less64Wide()
	maskedSums()
	maskedSumWide()
	sumAround()
	sumAroundWide()
	codeKernels()
	multiplyPanel()
	unpackEdges()
	keepRange()
	keepRangeWide()
	keepSet()
	positions()
	widen()
	quotients()
	firstZero()
	multiplyAdd()
	lookUp()
	permute()
	prefetchEach()
	matchCoarse("matchCoarseAVX2", false)
	matchCoarse("matchCoarseVNNI", true)
	fineSum()
	Generate()
}

// function starts a function that keeps none of its pointers.
func function(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

func leave() {
	VZEROUPPER()
	RET()
}

func zeroed(n int) []VecVirtual {
	registers := make([]VecVirtual, n)
	for i := range registers {
		registers[i] = YMM()
		VXORPS(registers[i], registers[i], registers[i])
	}
	return registers
}

func copyOf(r Register) GPVirtual {
	c := GP64()
	MOVQ(r, c)
	return c
}

// broadcast returns a register with value in each 64-bit lane.
func broadcast(value uint64) VecVirtual {
	scalar, lanes := GP64(), YMM()
	MOVQ(U64(value), scalar)
	VMOVQ(scalar, lanes.AsX())
	VPBROADCASTQ(lanes.AsX(), lanes)
	return lanes
}

// fold combines the 64-bit lanes of the registers by halves, into the lowest
// lane of the result.
func fold(combine func(...Op), registers ...VecVirtual) Register {
	for half := len(registers) / 2; half > 0; half /= 2 {
		for i := range half {
			combine(registers[i+half], registers[i], registers[i])
		}
	}
	low, high := registers[0].AsX(), XMM()
	VEXTRACTF128(U8(1), registers[0], high)
	combine(high, low, low)
	VUNPCKHPD(low, low, high)
	combine(high, low, low)
	return low
}
