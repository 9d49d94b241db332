package table

import (
	"fmt"
	"testing"

	"pgmosaic/indexes/families"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// hookedProgram is a predicate that is always true. It calls a function for each row.
type hookedProgram struct{ hook *func() }

func (p hookedProgram) Compile([]types.Value) (catalog.Func, []catalog.Func) {
	return func() (types.Value, error) {
		if hook := *p.hook; hook != nil {
			*p.hook = nil
			hook()
		}
		return types.NewBool(true), nil
	}, nil
}

// The writes happen in the middle of the build, and on its goroutine: a lock would stop both.
func TestConcurrentBuildCatchesUp(t *testing.T) {
	type variant struct {
		method    string
		duplicate bool
	}
	variants := []variant{{catalog.Btree, false}, {catalog.Btree, true}}
	for _, family := range families.All() {
		variants = append(variants, variant{method: family.Name})
	}
	for _, v := range variants {
		t.Run(fmt.Sprint(v), func(t *testing.T) {
			const rows = 3000
			s := newStore(t)
			var hook func()
			s.stopSealing() // it reads the binder
			s.bind = func(*catalog.Catalog, *catalog.Table, *catalog.Index) *catalog.BoundIndex {
				return &catalog.BoundIndex{Reads: []int{1}, Program: hookedProgram{&hook}}
			}
			s.do(func(tx testTx) {
				tx.createPairs("t")
				tx.load("t", rows, func(i int) []types.Value { return ints(int64(i), int64(i)) })
			})
			writes := 0
			writeMeanwhile := func() {
				writes++
				s.do(func(tx testTx) {
					for k := range int64(40) {
						tx.remove(k*70 + int64(writes))
						tx.put(int64(writes)*rows+k, -int64(writes)*rows-k)
					}
					if v.duplicate {
						tx.put(-1, 7)
					}
				})
			}

			build := s.begin(ReadCommitted)
			build.BuildConcurrently()
			must(t, build.addIndex("t", catalog.Index{Name: "v", Method: v.method, Columns: []int{1}, Unique: v.method == catalog.Btree, Predicate: "true"}))
			if hook = writeMeanwhile; v.duplicate {
				wantCode(t, build.commit(), sqlerr.UniqueViolation)
				return
			}
			must(t, build.commit())
			must(t, s.Check(t.Context()))

			rebuild := s.begin(ReadCommitted)
			rebuild.BuildConcurrently()
			must(t, rebuild.Reindex(rebuild.index("v")))
			hook = writeMeanwhile
			if must(t, rebuild.commit()); writes != 2 {
				t.Errorf("%d writes ran during the two builds", writes)
			}
		})
	}
}
