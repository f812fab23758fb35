package doctext

import "archive/zip"

func (a *archive) pptx(main *zip.File) error {
	list, err := a.relationships(main.Name)
	if err != nil {
		return err
	}
	index := byID(list)
	var slides []relationship
	err = a.walk(main, visitor{start: func(e *element) bool {
		const slideCost = 256
		if e.name == "sldId" && e.within("sldIdLst", "presentation") && a.work.Spend(slideCost) {
			slides = append(slides, index[e.relationship()])
		}
		return true
	}})
	if err != nil {
		return err
	}
	a.doc.Pages = len(slides)
	// A slide that the list has lost is still in the file.
	for _, r := range list {
		if r.kind == "slide" && r.part != nil {
			slides = append(slides, r)
		}
	}
	for i, slide := range slides {
		if slide.part == nil {
			a.lost(slide.target, "slide %d is missing", i+1)
		}
		if !a.firstVisit(slide.part) {
			continue
		}
		if err := a.newMarkup(nil).read(slide.part); err != nil {
			return err
		}
		if err := a.related(slide.part, nil, 0); err != nil {
			return err
		}
	}
	return a.related(main, nil, 1)
}
