package heatmap

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"io"
)

// WriteSVG draws the same picture as WritePNG.
func (g *Grid) WriteSVG(w io.Writer) error {
	face, err := newFace()
	if err != nil {
		return err
	}
	defer face.Close()
	var s svg
	g.draw(canvas{&s, face})
	s.WriteString("</svg>\n")
	_, err = s.WriteTo(w)
	return err
}

type svg struct{ bytes.Buffer }

// begin asks for crisp edges, or seams would show between the cells when the picture is scaled.
func (s *svg) begin(size image.Point) {
	fmt.Fprintf(s, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" shape-rendering="crispEdges" `+
		`font-family="Go, Helvetica, Arial, sans-serif" font-size="%d" fill="%s">`+"\n", size.X, size.Y, fontSize, hexColor(textColor))
}

func (s *svg) fill(r image.Rectangle, with color.RGBA) {
	fmt.Fprintf(s, `<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>`+"\n", r.Min.X, r.Min.Y, r.Dx(), r.Dy(), hexColor(with))
}

var textAnchors = [...]string{alignLeft: "start", alignCenter: "middle", alignRight: "end"}

func (s *svg) write(text string, anchor image.Point, align alignment) {
	fmt.Fprintf(s, `<text x="%d" y="%d" text-anchor="%s">`, anchor.X, anchor.Y, textAnchors[align])
	_ = xml.EscapeText(s, []byte(text)) // a buffer cannot fail
	s.WriteString("</text>\n")
}

func hexColor(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }
