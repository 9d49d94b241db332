package exec

import (
	"math"
	"math/rand/v2"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// rowsPerSampledBlock is how many neighbouring rows SYSTEM takes or leaves together.
const rowsPerSampledBlock = 64

// sampleScan is TABLESAMPLE. Whether a row is chosen depends only on its id and the
// seed, so a rescan finds the same rows.
type sampleScan struct {
	*seqScan
	percent, repeatable eval.Func

	seed  uint64
	share float64
}

func newSampleScan(scan *seqScan) *sampleScan {
	sample := scan.scan.Sample
	s := &sampleScan{seqScan: scan, percent: scan.run.Compile(sample.Percent), seed: rand.Uint64()}
	if sample.Seed != nil {
		s.repeatable = scan.run.Compile(sample.Seed)
	}
	scan.filter = append(conditions{s.drawn}, scan.filter...)
	return s
}

func (s *sampleScan) open() error {
	percent, err := s.percent()
	switch {
	case err != nil:
		return err
	case percent.IsNull():
		return sqlerr.New(sqlerr.InvalidTablesampleArgument, "TABLESAMPLE parameter cannot be null")
	}
	if s.repeatable != nil {
		seed, err := s.repeatable()
		switch {
		case err != nil:
			return err
		case seed.IsNull():
			return sqlerr.New(sqlerr.InvalidTablesampleRepeat, "TABLESAMPLE REPEATABLE parameter cannot be null")
		}
		s.seed = math.Float64bits(seed.Float())
	}
	if s.share = percent.Float() / 100; s.share >= 0 && s.share <= 1 {
		return s.seqScan.open()
	}
	return sqlerr.New(sqlerr.InvalidTablesampleArgument, "sample percentage must be between 0 and 100")
}

func (s *sampleScan) drawn() (types.Value, error) {
	unit := uint64(s.run.Slots[s.scan.RowID].Int())
	if s.scan.Sample.ByBlock {
		unit /= rowsPerSampledBlock
	}
	var source rand.PCG
	source.Seed(s.seed, unit)
	source.Uint64() // the first draws of neighbouring seeds are alike
	return types.NewBool(float64(source.Uint64()>>11)*0x1p-53 < s.share), nil
}
