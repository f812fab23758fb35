package pdfium

import (
	"github.com/klippa-app/go-pdfium/enums"
	"github.com/klippa-app/go-pdfium/requests"

	"github.com/oxmsg/oxmsg/internal/raster"
)

// render returns a page's pixels, a byte for each.
func (d *openDocument) render(index, width, height int) []byte {
	page, unload := d.load(index)
	defer unload()
	return d.draw(page, width, height)
}

func (d *openDocument) draw(page requests.Page, width, height int) []byte {
	const white, flags = 0xFFFFFFFF, enums.FPDF_RENDER_FLAG_ANNOT | enums.FPDF_RENDER_FLAG_RENDER_LIMITEDIMAGECACHE
	// Blending goes wrong on a grey bitmap, so the page is drawn in colour.
	bitmap := must(d.lib.FPDFBitmap_Create(&requests.FPDFBitmap_Create{Width: width, Height: height})).Bitmap
	must(d.lib.FPDFBitmap_FillRect(&requests.FPDFBitmap_FillRect{
		Bitmap: bitmap, Width: width, Height: height, Color: white,
	}))
	must(d.lib.FPDF_RenderPageBitmap(&requests.FPDF_RenderPageBitmap{
		Bitmap: bitmap, Page: page, SizeX: width, SizeY: height, Flags: flags,
	}))
	if d.form != "" {
		must(d.lib.FPDF_FFLDraw(&requests.FPDF_FFLDraw{
			FormHandle: d.form, Bitmap: bitmap, Page: page, SizeX: width, SizeY: height, Flags: flags,
		}))
	}
	colours := must(d.lib.FPDFBitmap_GetBuffer(&requests.FPDFBitmap_GetBuffer{Bitmap: bitmap})).Buffer
	gray := make([]byte, width*height)
	for i := range gray {
		pixel := colours[4*i : 4*i+3]
		gray[i] = raster.Brightness(pixel[2], pixel[1], pixel[0])
	}
	must(d.lib.FPDFBitmap_Destroy(&requests.FPDFBitmap_Destroy{Bitmap: bitmap}))
	return gray
}
