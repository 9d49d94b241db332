// Package corrupt reports a page that passes its checksum but has invalid contents.
package corrupt
