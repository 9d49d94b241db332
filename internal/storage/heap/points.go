package heap

import "pgmosaic/internal/storage/column"

// PartPosition numbers the parts of columns of points after a table's columns. Header and Chunk
// take such a position for a column whose chunk HasPoints or is AllNull.
func PartPosition(columns, position int, part column.Part) int {
	return columns + position*column.Parts + int(part)
}

func (g *Group) part(position int) (*column.Chunk, error) {
	position -= len(g.columns)
	c, err := g.Chunk(position / column.Parts)
	if err != nil {
		return nil, err
	}
	return c.Part(column.Part(position % column.Parts)), nil
}
