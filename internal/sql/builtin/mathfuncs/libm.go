package mathfuncs

// #cgo LDFLAGS: -lm
// #include <math.h>
//
// #define EACH(f) \
// 	static void f##_each(double *dst, double *args, long count) { \
// 		for (long i = 0; i < count; i++) \
// 			dst[i] = f(args[i]); \
// 	}
// EACH(sin) EACH(cos) EACH(asin) EACH(acos) EACH(log)
import "C"

import "pgmosaic/internal/sql/funcs"

func cbrt(x float64) float64  { return float64(C.cbrt(C.double(x))) }
func exp(x float64) float64   { return float64(C.exp(C.double(x))) }
func log(x float64) float64   { return float64(C.log(C.double(x))) }
func log10(x float64) float64 { return float64(C.log10(C.double(x))) }
func sin(x float64) float64   { return float64(C.sin(C.double(x))) }
func cos(x float64) float64   { return float64(C.cos(C.double(x))) }
func tan(x float64) float64   { return float64(C.tan(C.double(x))) }
func asin(x float64) float64  { return float64(C.asin(C.double(x))) }
func acos(x float64) float64  { return float64(C.acos(C.double(x))) }
func atan(x float64) float64  { return float64(C.atan(C.double(x))) }
func sinh(x float64) float64  { return float64(C.sinh(C.double(x))) }
func cosh(x float64) float64  { return float64(C.cosh(C.double(x))) }
func tanh(x float64) float64  { return float64(C.tanh(C.double(x))) }
func asinh(x float64) float64 { return float64(C.asinh(C.double(x))) }
func acosh(x float64) float64 { return float64(C.acosh(C.double(x))) }
func atanh(x float64) float64 { return float64(C.atanh(C.double(x))) }
func erf(x float64) float64   { return float64(C.erf(C.double(x))) }
func erfc(x float64) float64  { return float64(C.erfc(C.double(x))) }

func gamma(x float64) float64 { return float64(C.tgamma(C.double(x))) }

func logGamma(x float64) float64 {
	var sign C.int
	return float64(C.lgamma_r(C.double(x), &sign))
}

func pow(a, b float64) float64   { return float64(C.pow(C.double(a), C.double(b))) }
func atan2(a, b float64) float64 { return float64(C.atan2(C.double(a), C.double(b))) }

// These are the commonest in distances on a sphere and in logarithmic bins.
func sinEach(dst, args *C.double, count C.long)  { C.sin_each(dst, args, count) }
func cosEach(dst, args *C.double, count C.long)  { C.cos_each(dst, args, count) }
func asinEach(dst, args *C.double, count C.long) { C.asin_each(dst, args, count) }
func acosEach(dst, args *C.double, count C.long) { C.acos_each(dst, args, count) }
func logEach(dst, args *C.double, count C.long)  { C.log_each(dst, args, count) }

// inOneCall lets f take many arguments in one call into C, which costs more than a sine. The
// C function must give NaN or an infinity wherever f fails.
func inOneCall(f funcs.Func, each func(dst, args *C.double, count C.long)) funcs.Func {
	f.Floats = func(dst, args []float64) { each((*C.double)(&dst[0]), (*C.double)(&args[0]), C.long(len(args))) }
	return f
}
