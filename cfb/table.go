package cfb

// A table is the FAT or the mini FAT, with the sectors that it describes.
type table struct {
	src   *source
	shift uint
	next  []uint32

	// The mini stream lies in these sectors of the file. hostShift is zero in
	// the FAT.
	host      []uint32
	hostShift uint
}

// offset returns where a sector is in the file, or a place past the end of the
// file if the sector is missing.
func (t *table) offset(s uint32) int64 {
	if t.hostShift == 0 {
		return (int64(s) + 1) << t.shift
	}
	at := int64(s) << miniShift
	i := at >> t.hostShift
	if i >= int64(len(t.host)) {
		return t.src.size
	}
	return (int64(t.host[i])+1)<<t.hostShift + at&(1<<t.hostShift-1)
}

// markEvery is the distance, in sectors, between the marks of a chain.
const markEvery = 64

// A chain reads a stream whose sectors are scattered. They have been checked,
// and reads must lie within them.
type chain struct {
	table *table
	start uint32
	marks []uint32 // marks[i] is the sector at position (i+1)*markEvery
}

func (c *chain) sectorAt(position int64) uint32 {
	s := c.start
	if mark := position / markEvery; mark > 0 {
		s = c.marks[mark-1]
	}
	for range position % markEvery {
		s = c.table.next[s]
	}
	return s
}

// ReadAt reads each run of adjacent sectors at once.
func (c *chain) ReadAt(p []byte, offset int64) (int, error) {
	t := c.table
	sectorSize := int64(1) << t.shift
	s, skip := c.sectorAt(offset>>t.shift), offset&(sectorSize-1)
	for done := 0; done < len(p); skip = 0 {
		left := int64(len(p) - done)
		from, run := t.offset(s)+skip, sectorSize-skip
		for run < left {
			s = t.next[s]
			if t.offset(s) != from+run {
				break
			}
			run += sectorSize
		}
		n, err := t.src.ReadAt(p[done:done+int(min(run, left))], from)
		done += n
		if err != nil {
			return done, err
		}
	}
	return len(p), nil
}
