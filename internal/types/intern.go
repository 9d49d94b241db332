package types

import (
	"runtime"
	"sync"
	"weak"
)

// interned has one Type for each definition that is in use, so that pointers compare.
// Clients can create any number of them, so it holds them weakly.
var interned = struct {
	sync.Mutex
	bySignature map[string]weak.Pointer[Type]
}{bySignature: map[string]weak.Pointer[Type]{}}

// intern returns the type with a signature, and builds it if there is none.
func intern(signature string, build func() *Type) *Type {
	interned.Lock()
	defer interned.Unlock()
	t := interned.bySignature[signature].Value()
	if t == nil {
		t = build()
		interned.bySignature[signature] = weak.Make(t)
		runtime.AddCleanup(t, forget, signature)
	}
	return t
}

func forget(signature string) {
	interned.Lock()
	defer interned.Unlock()
	if interned.bySignature[signature].Value() == nil {
		delete(interned.bySignature, signature)
	}
}
