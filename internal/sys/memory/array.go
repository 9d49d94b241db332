package memory

import "unsafe"

// minArrayBytes spares a small array its first few doublings.
const minArrayBytes = 128

// Array is a slice that moves to a spill file when the budget refuses it. T must hold no
// pointers. The zero Array has no owner, and stays on the heap.
type Array[T any] struct {
	// Items may be changed, resliced from its start, and appended to within its capacity.
	// It and its subslices are valid until the array grows or is freed.
	Items []T

	account Account
	file    *File
}

// NewArray returns an empty array. The owner may be nil.
func NewArray[T any](o *Owner) Array[T] { return Array[T]{account: Account{Owner: o}} }

// Spilled reports whether the array is in a file.
func (a *Array[T]) Spilled() bool { return a.file != nil }

// Append adds an item.
func (a *Array[T]) Append(item T) error {
	if err := a.Grow(1); err != nil {
		return err
	}
	a.Items = append(a.Items, item)
	return nil
}

// Grow makes room for more items. Room that was never used is zero.
func (a *Array[T]) Grow(more int) error {
	if more <= cap(a.Items)-len(a.Items) {
		return nil
	}
	return a.move(max(len(a.Items)+more, 2*cap(a.Items)))
}

func (a *Array[T]) move(capacity int) error {
	itemSize := int(unsafe.Sizeof(*new(T)))
	capacity = max(capacity, minArrayBytes/itemSize)
	moved := NewArray[T](a.account.Owner)
	var err error
	if moved.account.Try(capacity * itemSize) {
		moved.Items = make([]T, 0, capacity)
	} else if moved.Items, moved.file, err = mapArray[T](a.account.Owner, capacity); err != nil {
		return err
	}
	moved.Items = append(moved.Items, a.Items...)
	a.Free()
	*a = moved
	return nil
}

// Free empties the array, and gives back its memory or its file.
func (a *Array[T]) Free() {
	a.account.Release()
	a.file.Close()
	a.Items, a.file = nil, nil
}

// Mapped returns an empty slice whose capacity lies in a file that lasts as long as the owner.
// T must hold no pointers.
func Mapped[T any](o *Owner, capacity int) ([]T, error) {
	items, _, err := mapArray[T](o, capacity)
	return items, err
}

func mapArray[T any](o *Owner, capacity int) ([]T, *File, error) {
	file, err := o.NewFile()
	if err != nil {
		return nil, nil, err
	}
	data, err := file.allocate(capacity * int(unsafe.Sizeof(*new(T))))
	if err != nil {
		file.Close()
		return nil, nil, err
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&data[0])), capacity)[:0], file, nil
}
