package heatmap

import (
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"

	"golang.org/x/image/font"
	"golang.org/x/image/math/fixed"
)

// WritePNG draws the grid with its axes and its legend.
func (g *Grid) WritePNG(w io.Writer) error {
	face, err := newFace()
	if err != nil {
		return err
	}
	defer face.Close()
	r := &raster{face: face}
	g.draw(canvas{r, face})
	return (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(w, r.pixels)
}

type raster struct {
	pixels *image.RGBA
	face   font.Face
}

func (r *raster) begin(size image.Point) { r.pixels = image.NewRGBA(image.Rectangle{Max: size}) }

func (r *raster) fill(area image.Rectangle, with color.RGBA) {
	draw.Draw(r.pixels, area, image.NewUniform(with), image.Point{}, draw.Src)
}

func (r *raster) write(text string, anchor image.Point, align alignment) {
	left := anchor.X - font.MeasureString(r.face, text).Ceil()*int(align)/2
	pen := font.Drawer{Dst: r.pixels, Src: image.NewUniform(textColor), Face: r.face, Dot: fixed.P(left, anchor.Y)}
	pen.DrawString(text)
}
