package mathfuncs

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
)

// The functions of degrees are exact at 30, 45, 60 and 90 degrees, because each
// is divided by what the C library gives there.
var (
	sin30     = sin(toRadians(30))
	versine60 = 1 - cos(toRadians(60))
	tan45     = quadrantSine(45) / quadrantCosine(45)
	asinHalf  = asin(0.5)
	acosHalf  = acos(0.5)
	atanOne   = atan(1)
)

func registerDegrees(r *funcs.Registry) {
	for _, f := range []funcs.Func{
		periodic("sind", sind), periodic("cosd", cosd),
		periodic("tand", func(x float64) float64 { return tangent(x, quadrantSine, quadrantCosine, tan45) }),
		periodic("cotd", func(x float64) float64 { return tangent(x, quadrantCosine, quadrantSine, 1/tan45) }),
		within("asind", -1, 1, asind), within("acosd", -1, 1, acosd),
		total("atand", func(x float64) float64 { return atan(x) / atanOne * 45 }),
		typed.Total2("atan2d", typed.Float8, typed.Float8, typed.Float8, func(y, x float64) float64 { return atan2(y, x) / atanOne * 45 }),
	} {
		r.AddFunction(f)
	}
}

func toRadians(degrees float64) float64 { return degrees * radiansPerDegree }

func smallSine(x float64) float64   { return sin(toRadians(x)) / sin30 / 2 }
func smallCosine(x float64) float64 { return 1 - (1-cos(toRadians(x)))/versine60/2 }

func quadrantSine(x float64) float64 {
	if x <= 30 {
		return smallSine(x)
	}
	return smallCosine(90 - x)
}

func quadrantCosine(x float64) float64 {
	if x <= 60 {
		return smallCosine(x)
	}
	return smallSine(90 - x)
}

// fold reflects an angle into the first quadrant.
func fold(x float64) (folded, sineSign, cosineSign float64) {
	x, sineSign, cosineSign = math.Mod(x, 360), 1, 1
	if x < 0 {
		x, sineSign = -x, -sineSign
	}
	if x > 180 {
		x, sineSign = 360-x, -sineSign
	}
	if x > 90 {
		x, cosineSign = 180-x, -cosineSign
	}
	return x, sineSign, cosineSign
}

func sind(x float64) float64 {
	x, sign, _ := fold(x)
	return sign * quadrantSine(x)
}

func cosd(x float64) float64 {
	x, _, sign := fold(x)
	return sign * quadrantCosine(x)
}

// tangent serves the cotangent too. It never gives -0.
func tangent(x float64, over, under func(float64) float64, at45 float64) float64 {
	x, sineSign, cosineSign := fold(x)
	if ratio := over(x) / under(x) / at45; ratio != 0 {
		return sineSign * cosineSign * ratio
	}
	return 0
}

func smallArcsine(x float64) float64   { return float64(asin(x) / asinHalf * 30) }
func smallArccosine(x float64) float64 { return float64(acos(x) / acosHalf * 60) }

func asind(x float64) float64 {
	switch {
	case x < 0:
		return -asind(-x)
	case x <= 0.5:
		return smallArcsine(x)
	}
	return 90 - smallArccosine(x)
}

func acosd(x float64) float64 {
	if x <= 0.5 {
		return 90 - asind(x)
	}
	return smallArccosine(x)
}
