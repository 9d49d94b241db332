// Package bolttest gives tests a store with one bucket.
package bolttest
