// Package crc computes the CRC-32 that Outlook uses for the names of named
// properties and for compressed RTF (MS-OXRTFCP 2.1.3.2).
//
// It has the polynomial of [hash/crc32.IEEE], but starts at zero and is not
// inverted at the end, so the two give different sums.
package crc

import "hash/crc32"

// Checksum returns the CRC of data.
func Checksum(data []byte) uint32 { return Update(0, data) }

// Update returns the CRC of some bytes whose CRC is sum, followed by data.
func Update(sum uint32, data []byte) uint32 {
	return ^crc32.Update(^sum, crc32.IEEETable, data)
}
