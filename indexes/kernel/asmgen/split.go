package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// less fills each word of dst, which is not empty, from 64 rows.
func less(f format) {
	function(fmt.Sprintf("less%dAVX2", f.bits), "func(dst []uint64, column *byte, cut float64)")
	dst, words := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64())
	column, cut, row := Load(Param("column"), GP64()), YMM(), GP64()
	VBROADCASTSD(Load(Param("cut"), XMM()), cut)
	XORQ(row, row)

	Label("word")
	word := GP64()
	XORQ(word, word)
	for offset := 0; offset < 64; offset += 4 {
		values, passed := f.load(column, row, offset), GP64()
		VCMPPD(lessThan, cut, values, values)
		VMOVMSKPD(values, passed.As32())
		SHLQ(U8(offset), passed)
		ORQ(passed, word)
	}
	MOVQ(word, Mem{Base: dst})
	ADDQ(U8(8), dst)
	ADDQ(U8(64), row)
	DECQ(words)
	JNZ(LabelRef("word"))
	leave()
}
