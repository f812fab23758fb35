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
func (t *Threads) Add(number int64, keys ...Key) {
	if t.holders == nil {
		t.holders = map[Key]int64{}
	}
	for _, key := range keys {
		if holder, held := t.holders[key]; held {
			t.join(holder, number)
		} else {
			t.holders[key] = number
		}
	}
}

// addFamily adds the messages of a family that starts at a number, unless that is zero.
func (t *Threads) addFamily(number int64, s *Summary) {
	if number == 0 {
		return
	}
	for _, m := range s.Messages {
		t.Add(number+m.Offset, m.Keys...)
	}
}

// join makes one thread of those of two messages.
func (t *Threads) join(a, b int64) {
	if t.lower == nil {
		t.lower = map[int64]int64{}
	}
	a, b = t.First(a), t.First(b)
	if a != b {
		t.lower[max(a, b)] = min(a, b)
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
