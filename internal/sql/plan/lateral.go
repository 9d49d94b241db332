package plan

import (
	"slices"

	"pgmosaic/internal/sql/logical"
)

// withVolatileLateralsJoined makes one part of each volatile lateral part and those
// that it reads. Joined later, it would run again for each row of the parts between.
func (p *planner) withVolatileLateralsJoined(parts []logical.Node) []logical.Node {
	for i := 1; i < len(parts) && len(parts) > 2; i++ {
		if !p.readsAny(parts[i], parts[:i]) || !logical.IsVolatile(parts[i]) {
			continue
		}
		joined, before := parts[i], slices.Clone(parts[:i])
		for j := i - 1; j >= 0; j-- { // a part reads only earlier ones
			if p.readsAny(joined, before[j:j+1]) {
				joined = &logical.Join{Kind: logical.InnerJoin, Left: before[j], Right: joined}
				before = slices.Delete(before, j, j+1)
			}
		}
		if len(before) > 0 || i < len(parts)-1 {
			parts, i = slices.Concat(before, []logical.Node{joined}, parts[i+1:]), len(before)
		}
	}
	return parts
}
