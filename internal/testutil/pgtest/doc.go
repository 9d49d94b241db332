// Package pgtest gives tests a real PostgreSQL to compare with: one private
// cluster for a test package, and a fresh database for each test.
//
//	func TestMain(m *testing.M) { pgtest.Main(m) }
//
//	func TestAgainstPostgres(t *testing.T) {
//		conn := pgtest.Connect(t)
//		...
//	}
//
// Without PostgreSQL such a test fails; it never skips.
package pgtest
