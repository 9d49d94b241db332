package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// eachWord starts a function that fills each word of dst, which is not empty,
// from 64 rows of a column.
func eachWord(name string, cut VecVirtual, fill func(dst Mem, column, row Register)) {
	function(name, "func(dst []uint64, column *byte, cut float64)")
	dst, words := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64())
	column, row := Load(Param("column"), GP64()), GP64()
	VBROADCASTSD(Load(Param("cut"), XMM()), cut)
	XORQ(row, row)
	Label("word")
	fill(Mem{Base: dst}, column, row)
	ADDQ(U8(8), dst)
	ADDQ(U8(64), row)
	DECQ(words)
	JNZ(LabelRef("word"))
	leave()
}

func less(f format) {
	cut := YMM()
	eachWord(fmt.Sprintf("less%dAVX2", f.bits), cut, func(dst Mem, column, row Register) {
		word := GP64()
		XORQ(word, word)
		for offset := 0; offset < 64; offset += 4 {
			values, passed := f.load(column, row, offset), GP64()
			VCMPPD(lessThan, cut, values, values)
			VMOVMSKPD(values, passed.As32())
			SHLQ(U8(offset), passed)
			ORQ(passed, word)
		}
		MOVQ(word, dst)
	})
}

func less64Wide() {
	cut := ZMM()
	eachWord("less64AVX512", cut, func(dst Mem, column, row Register) {
		passed := make([]Register, 8)
		for i := range passed {
			passed[i] = K()
			VCMPPD(greaterThan, Mem{Base: column, Index: row, Scale: 8, Disp: 64 * i}, cut, passed[i])
			for level, join := range []func(x, y, to Op){KUNPCKBW, KUNPCKWD, KUNPCKDQ} {
				if (i+1)%(2<<level) == 0 {
					join(passed[i-1<<level], passed[i], passed[i])
				}
			}
		}
		KMOVQ(passed[7], dst)
	})
}

// prefetch touches every cache line of data, which is not empty.
func prefetch() {
	function("prefetchAMD64", "func(data []byte)")
	at, last := Load(Param("data").Base(), GP64()), Load(Param("data").Len(), GP64())
	LEAQ(Mem{Base: at, Index: last, Scale: 1, Disp: -1}, last)
	ANDQ(I8(-64), at)
	Label("line")
	PREFETCHT0(Mem{Base: at})
	ADDQ(U8(64), at)
	CMPQ(at, last)
	JLS(LabelRef("line"))
	RET()
}
