// Package memo computes a reference once for all the cells that need it.
package memo

import "sync"

// A Memo shares references between the cells that need them. It keeps no error, so that one
// cell's time-out does not fail the next. The zero value is ready for use.
type Memo[Key comparable, Reference any] struct {
	mu    sync.Mutex
	slots map[Key]*slot[Reference]
}

// A slot has a lock of its own, so that different references are computed side by side.
type slot[Reference any] struct {
	sync.Mutex
	reference *Reference
}

// mostSlots keeps a long sweep from holding every reference that it has met.
const mostSlots = 2048

// Get returns the reference for a key, and computes it if no earlier call has.
func (m *Memo[Key, Reference]) Get(key Key, compute func() (*Reference, error)) (*Reference, error) {
	s := m.slot(key)
	s.Lock()
	defer s.Unlock()
	if s.reference != nil {
		return s.reference, nil
	}
	reference, err := compute()
	if err != nil {
		return nil, err
	}
	s.reference = reference
	return reference, nil
}

func (m *Memo[Key, Reference]) slot(key Key) *slot[Reference] {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.slots == nil || len(m.slots) >= mostSlots {
		m.slots = map[Key]*slot[Reference]{}
	}
	if m.slots[key] == nil {
		m.slots[key] = new(slot[Reference])
	}
	return m.slots[key]
}
