// Package damage reports a page that passes its checksum but makes no sense.
package damage
