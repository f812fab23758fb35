package doctext_test

import (
	"slices"
	"testing"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/wire"
)

func xlsRecord(kind uint16, data string) []byte {
	var b wire.Builder
	b.U16(kind)
	b.U16(uint16(len(data)))
	b.Bytes([]byte(data))
	return b
}

func TestWorkbookRecords(t *testing.T) {
	const excel97, excel95, cell = "\x00\x06", "\x00\x05", "\x00\x00\x00\x00\x00\x00"
	for name, test := range map[string]struct {
		version string
		records [][]byte
		want    string
	}{
		"a string that widens in its next record": {excel97, [][]byte{
			xlsRecord(0xFC, "12345678\x03\x00\x00ab"), xlsRecord(0x3C, "\x01\xA1\x4F"),
			xlsRecord(0xFD, cell+"\x00\x00\x00\x00"),
		}, "ab価\n"},
		"formatting that goes on in the next record": {excel97, [][]byte{
			xlsRecord(0xFC, "12345678\x01\x00\x08\x01\x00a12"), xlsRecord(0x3C, "34\x01\x00\x00b"),
			xlsRecord(0xFD, cell+"\x01\x00\x00\x00"),
		}, "b\n"},
		"several short numbers": {excel97, [][]byte{
			xlsRecord(0xBD, cell+"\xFE\xFF\xFF\xFF\x00\x00\x07\x00\x00\x00\x01\x00"),
		}, "-1\t0.01\n"},
		"a date from 1904": {excel97, [][]byte{
			xlsRecord(0x22, "\x01\x00"), xlsRecord(0xE0, "\x00\x00\x0E\x00"), xlsRecord(0x27E, cell+"\x06\x00\x00\x00"),
		}, "1904-01-02\n"},
		"the codes of a header": {excel97, [][]byte{
			xlsRecord(0x14, "\x19\x00\x00"+`&L&"Arial"&12R&&D&RPage&P`),
		}, "R&D\tPage\n"},
		"Excel 95 in its code page": {excel95, [][]byte{
			xlsRecord(0x42, "\xE3\x04"), xlsRecord(0x204, cell+"\x02\x00\xC4\xE0"),
		}, "Да\n"},
	} {
		stream := slices.Concat(xlsRecord(0x809, test.version), slices.Concat(test.records...), xlsRecord(0x0A, ""))
		same(t, name, read(t, compoundOf(t, cfb.NewStream("Workbook", stream)), nil).Text, test.want)
	}
}

func TestWord95(t *testing.T) {
	const text = "\xC4\xE0\r\x13 DATE \x14Monday\x15\r"
	main := make(wire.Builder, 0x300)
	main.SetU32(0, 0x68<<16|0xA5DC)
	main.SetU32(4, 0x0419<<16) // Russian
	main.SetU32(24, 0x300)
	main.SetU32(28, uint32(0x300+len(text)))
	main.Bytes([]byte(text))
	same(t, "text", read(t, compoundOf(t, cfb.NewStream("WordDocument", main)), nil).Text, "Да\nMonday\n")
}
