package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A step adds to sum the term of x and y, and may overwrite x. The registers
// are all of one width.
type step func(sum, x, y Register)

func vectorKernels() {
	vectorKernel("squaredL2AVX2", func() step {
		return func(sum, x, y Register) {
			VSUBPS(y, x, x)
			VFMADD231PS(x, x, sum)
		}
	})
	vectorKernel("dotAVX2", func() step {
		return func(sum, x, y Register) { VFMADD231PS(y, x, sum) }
	})
	vectorKernel("l1AVX2", func() step {
		magnitude := broadcast(0x7fffffff7fffffff)
		return func(sum, x, y Register) {
			VSUBPS(y, x, x)
			if x.Size() == magnitude.Size() {
				VANDPS(magnitude, x, x)
			} else {
				VANDPS(magnitude.AsX(), x, x)
			}
			VADDPS(x, sum, sum)
		}
	})
}

// vectorKernel follows the order of foldLanes in package kernel.
func vectorKernel(name string, prepare func() step) {
	function(name, "func(a, b []byte) float32")
	a, b := Load(Param("a").Base(), GP64()), Load(Param("b").Base(), GP64())
	left := Load(Param("a").Len(), GP64())
	add, sums := prepare(), zeroed(4)

	loop := func(bytes int, body func()) {
		top, done := fmt.Sprint("by", bytes), fmt.Sprint("done", bytes)
		Label(top)
		CMPQ(left, U32(bytes))
		JL(LabelRef(done))
		body()
		ADDQ(U32(bytes), a)
		ADDQ(U32(bytes), b)
		SUBQ(U32(bytes), left)
		JMP(LabelRef(top))
		Label(done)
	}
	for _, registers := range []int{4, 1} {
		loop(32*registers, func() {
			for i := range registers {
				x, y := YMM(), YMM()
				VMOVUPS(Mem{Base: a, Disp: 32 * i}, x)
				VMOVUPS(Mem{Base: b, Disp: 32 * i}, y)
				add(sums[i], x, y)
			}
		})
	}
	sum, odd := fold(VADDPS, sums...), XMM()
	VMOVSHDUP(sum, odd)
	VADDSS(odd, sum, sum)
	loop(4, func() {
		x, y := XMM(), XMM()
		VMOVSS(Mem{Base: a}, x)
		VMOVSS(Mem{Base: b}, y)
		add(sum, x, y)
	})
	VZEROUPPER()
	Store(sum, ReturnIndex(0))
	RET()
}
