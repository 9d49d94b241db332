package column

import (
	"math"
	"math/bits"

	"pgmosaic/internal/types"
)

// Check verifies what scans rely on:
//
//   - the header counts the NULLs;
//   - every code stands for a value or for NULL, and the least and greatest are in use;
//   - keys do not wrap around, and a dictionary is in order;
//   - every value of a Plain chunk lies within one of its pages.
func (c *Chunk) Check(t *types.Type) error {
	if c.HasPoints() {
		return c.checkPoints()
	}
	if c.Encoding == Plain {
		return c.checkPlain()
	}
	if c.AllNull() {
		return nil
	}
	nulls, least, greatest := 0, uint64(math.MaxUint64), uint64(0)
	for position := range c.Rows {
		switch code := c.Code(position); {
		case !c.IsNull(code):
			least, greatest = min(least, code), max(greatest, code)
		case code == c.Top+1:
			nulls++
		default:
			return malformed("list of codes")
		}
	}
	if nulls != c.Nulls || least != 0 || greatest != c.Top {
		return malformed("header")
	}
	if !c.IsLinear() {
		return c.checkDictionary(t)
	}
	if high, _ := bits.Mul64(c.Top, c.Factor); high != 0 || c.Key(c.Top) < c.Base {
		return malformed("header")
	}
	return nil
}

func (c *Chunk) checkDictionary(t *types.Type) error {
	for code := range int(c.Top) + 1 {
		if c.words == nil && (c.end(code) < c.end(code-1) || int(c.end(code)) > len(c.entries)) {
			return malformed("dictionary")
		}
		if code > 0 && t.Ordered() && t.Compare(c.Decode(uint64(code-1)), c.Decode(uint64(code))) > 0 {
			return malformed("dictionary")
		}
	}
	return nil
}

func (c *Chunk) checkPlain() error {
	nulls := 0
	for position := range c.Rows {
		v, err := c.At(position)
		if err != nil {
			return err
		}
		if v.IsNull() {
			nulls++
		}
	}
	if nulls != c.Nulls {
		return malformed("header")
	}
	return nil
}
