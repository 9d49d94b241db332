package batch

import "pgmosaic/internal/types"

// moments sums deviations from a centre, and their squares. The centre moves to the mean
// whenever the count has doubled, so that little cancels at the end, and yet a row costs
// no division.
type moments struct {
	count                int64
	centre, sum, squares float64
}

func (m *moments) moveTo(centre float64) {
	shift, n := centre-m.centre, float64(m.count)
	m.centre, m.sum, m.squares = centre, m.sum-n*shift, m.squares-shift*(2*m.sum-n*shift)
}

// recentre is called before next is added.
func (m *moments) recentre(next float64) {
	if m.count == 0 {
		m.centre = next
	} else {
		m.moveTo(m.mean())
	}
}

func (m *moments) add(deviation float64) {
	m.count, m.sum, m.squares = m.count+1, m.sum+deviation, m.squares+deviation*deviation
}

// centreWith returns a centre for the values of both.
func (m *moments) centreWith(other *moments) float64 {
	return m.centre + (other.centre-m.centre)*(float64(other.count)/float64(m.count+other.count))
}

// absorb takes in moments about the same centre.
func (m *moments) absorb(other *moments) {
	m.count, m.sum, m.squares = m.count+other.count, m.sum+other.sum, m.squares+other.squares
}

func (m *moments) mean() float64  { return m.centre + m.sum/float64(m.count) }
func (m *moments) total() float64 { return m.centre*float64(m.count) + m.sum }

// aboutMean returns the sum of the squared deviations from the mean.
func (m *moments) aboutMean() float64 { return max(m.squares-m.sum*(m.sum/float64(m.count)), 0) }

type floatMoments struct{ groups []moments }

func (s *floatMoments) grow(w *worker, groups int) { s.groups = grown(w, s.groups, groups, moments{}) }

func (s *floatMoments) add(groups []uint32, words []int64) {
	prefetchAt(s.groups, groups)
	all, floats := s.groups, asFloats(words)[:len(groups)]
	for i, g := range groups {
		m := &all[g]
		if m.count&(m.count-1) == 0 {
			m.recentre(floats[i])
		}
		m.add(floats[i] - m.centre)
	}
}

func (s *floatMoments) addRun(group uint32, words []int64) {
	m := &s.groups[group]
	for floats := asFloats(words); len(floats) > 0; {
		m.recentre(floats[0])
		taken := min(len(floats), int(max(m.count, 1)))
		centre, sum, squares := m.centre, 0.0, 0.0
		for _, f := range floats[:taken] {
			deviation := f - centre
			sum, squares = sum+deviation, squares+deviation*deviation
		}
		m.count, m.sum, m.squares, floats = m.count+int64(taken), m.sum+sum, m.squares+squares, floats[taken:]
	}
}

func (s *floatMoments) merge(from state, targets []uint32) {
	for g, other := range from.(*floatMoments).groups {
		switch m := &s.groups[targets[g]]; {
		case other.count == 0:
		case m.count == 0:
			*m = other
		default:
			centre := m.centreWith(&other)
			m.moveTo(centre)
			other.moveTo(centre)
			m.absorb(&other)
		}
	}
}

func (s *floatMoments) summarize(group uint32, summary *types.Summary) {
	m := &s.groups[group]
	summary.Sum, summary.Squares = types.NewFloat(m.total()), types.NewFloat(m.aboutMean())
}
