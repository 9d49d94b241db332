package e2e

import (
	"fmt"
	"testing"
)

// Each of these uses its operand twice, so that forty levels would never end.
func TestRepeatedOperandsAreBounded(t *testing.T) {
	t.Parallel()
	conn := startSidecar(t).connect(t)
	for _, form := range []string{
		"(%s) BETWEEN false AND true", "(%s) IN (n > 0, n > 1)", "(%s, 1) < (true, n)",
		"coalesce(ROW(%s, 1)) IS NULL", "ROW((coalesce(ROW(%s, 1))).*) IS NULL",
	} {
		condition := "n > 0"
		for range 40 {
			condition = fmt.Sprintf(form, condition)
		}
		wantCode(t, form, refusal(t, conn, "SELECT "+condition+" FROM generate_series(1, 2) n"), "54001")
	}
}
