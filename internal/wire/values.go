package wire

import (
	"bytes"
	"io"
	"math"
	"time"
)

// swapGUID converts between the stored form of a GUID, whose first three
// fields are little-endian, and the big-endian form of RFC 9562.
func swapGUID(g [16]byte) [16]byte {
	g[0], g[1], g[2], g[3] = g[3], g[2], g[1], g[0]
	g[4], g[5], g[6], g[7] = g[5], g[4], g[7], g[6]
	return g
}

const (
	ticksPerSecond = 10_000_000
	filetimeEpoch  = -11_644_473_600 // 1601-01-01, in Unix seconds
	oleDateEpoch   = -2_209_161_600  // 1899-12-30, in Unix seconds
	secondsPerDay  = 86_400
	millisPerDay   = secondsPerDay * 1000
)

// FromFiletime converts a FILETIME to a time in UTC. Zero, which stands for
// "not set", gives the zero time.
func FromFiletime(ticks uint64) time.Time {
	if ticks == 0 {
		return time.Time{}
	}
	return time.Unix(int64(ticks/ticksPerSecond)+filetimeEpoch, int64(ticks%ticksPerSecond)*100).UTC()
}

// ToFiletime converts a time to a FILETIME. Times out of its range, the zero
// time among them, give the nearest end of it.
func ToFiletime(t time.Time) uint64 {
	seconds := t.Unix() - filetimeEpoch
	if seconds < 0 {
		return 0
	}
	rest := uint64(t.Nanosecond() / 100)
	if uint64(seconds) > (math.MaxUint64-rest)/ticksPerSecond {
		return math.MaxUint64
	}
	return uint64(seconds)*ticksPerSecond + rest
}

// FromOLEDate converts an OLE Automation date to a time in UTC, to the nearest
// millisecond. It reports false outside the years 100 to 9999.
func FromOLEDate(date float64) (time.Time, bool) {
	if !(date > -657435 && date < 2958466) {
		return time.Time{}, false
	}
	// The fraction is the time of day, and counts forward before 1899 too.
	days, fraction := math.Modf(date)
	millis := int64(math.Round(math.Abs(fraction) * millisPerDay))
	return time.UnixMilli(oleDateEpoch*1000 + int64(days)*millisPerDay + millis).UTC(), true
}

// ToOLEDate converts a time to an OLE Automation date.
func ToOLEDate(t time.Time) float64 {
	millis := t.UnixMilli() - oleDateEpoch*1000
	days, rest := millis/millisPerDay, millis%millisPerDay
	if rest < 0 {
		days, rest = days-1, rest+millisPerDay
	}
	return float64(days) + math.Copysign(float64(rest)/millisPerDay, float64(days))
}

// Section returns bytes in memory as the kind of reader that files are.
func Section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// Memory is bytes that never change. A reader that knows the type takes them
// without a copy.
type Memory struct{ Bytes []byte }

// Size returns the number of bytes.
func (m *Memory) Size() int64 { return int64(len(m.Bytes)) }

// ReadAt implements [io.ReaderAt].
func (m *Memory) ReadAt(p []byte, offset int64) (int, error) {
	return bytes.NewReader(m.Bytes).ReadAt(p, offset)
}
