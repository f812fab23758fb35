package stage

// Threads join the messages that share a key, directly or through others. A thread
// is known by its lowest number, so the order in which messages are added does not
// matter. The zero value is ready to use.
type Threads struct {
	// holders has the number of one message for each key.
	holders map[Key]int64
	// lower leads from a number to a lower one of its thread. The first has none.
	lower map[int64]int64
}

// Add adds the message that has a number.
func (t *Threads) Add(number int64, keys []Key) {
	if t.holders == nil {
		t.holders, t.lower = map[Key]int64{}, map[int64]int64{}
	}
	for _, key := range keys {
		holder, held := t.holders[key]
		if !held {
			t.holders[key] = number
			continue
		}
		if a, b := t.First(holder), t.First(number); a != b {
			t.lower[max(a, b)] = min(a, b)
		}
	}
}

// First returns the lowest number in the thread of a message.
func (t *Threads) First(number int64) int64 {
	first := number
	for next, ok := t.lower[first]; ok; next, ok = t.lower[first] {
		first = next
	}
	// Shorten the way for the next call.
	for number != first {
		next := t.lower[number]
		t.lower[number] = first
		number = next
	}
	return first
}
