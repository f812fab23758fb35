package oleobj

import (
	"encoding/binary"
	"strings"

	"github.com/google/uuid"
)

// The classes of the form {xxxxxxxx-0000-0000-C000-000000000046}.
const (
	classLink             = 0x00000300
	classFileMoniker      = 0x00000303
	classItemMoniker      = 0x00000304
	classAntiMoniker      = 0x00000305
	classCompositeMoniker = 0x00000309
	classStaticMetafile   = 0x00000315
	classStaticDIB        = 0x00000316
	classStaticEMF        = 0x00000319
	classClassMoniker     = 0x0000031A
	classPaintbrush       = 0x0003000A
	classPackage          = 0x0003000C
)

const (
	progIDPackage    = "Package"
	progIDPaintbrush = "PBrush"
)

func oleClass(number uint32) uuid.UUID {
	class := uuid.UUID{8: 0xC0, 15: 0x46}
	binary.BigEndian.PutUint32(class[:], number)
	return class
}

func urlMonikerClass() uuid.UUID {
	return uuid.UUID{0x79, 0xEA, 0xC9, 0xE0, 0xBA, 0xF9, 0x11, 0xCE, 0x8C, 0x82, 0x00, 0xAA, 0x00, 0x4B, 0xA9, 0x0B}
}

// ole1Class returns the class that OLE 2.0 gives to a well-known OLE 1.0 server.
func ole1Class(progID ANSIString) uuid.UUID {
	switch {
	case strings.EqualFold(string(progID), progIDPackage):
		return oleClass(classPackage)
	case strings.EqualFold(string(progID), progIDPaintbrush):
		return oleClass(classPaintbrush)
	}
	return uuid.Nil
}

func isStaticClass(class uuid.UUID) bool {
	return class == oleClass(classStaticMetafile) || class == oleClass(classStaticDIB) ||
		class == oleClass(classStaticEMF)
}
