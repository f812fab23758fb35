// Package filetype relates file names, media types and content. It has its own
// table, so that results do not depend on the host's.
package filetype

import (
	"path"
	"strings"
)

// Binary is the media type of content that nothing is known about.
const Binary = "application/octet-stream"

// types has the usual extension of a media type before any other.
var types = [...]struct{ extension, mediaType string }{
	{".7z", "application/x-7z-compressed"},
	{".aac", "audio/aac"},
	{".avi", "video/x-msvideo"},
	{".avif", "image/avif"},
	{".bmp", "image/bmp"},
	{".bz2", "application/x-bzip2"},
	{".cer", "application/pkix-cert"},
	{".css", "text/css"},
	{".csv", "text/csv"},
	{".doc", "application/msword"},
	{".docm", "application/vnd.ms-word.document.macroenabled.12"},
	{".docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"},
	{".dot", "application/msword"},
	{".dotx", "application/vnd.openxmlformats-officedocument.wordprocessingml.template"},
	{".dwg", "image/vnd.dwg"},
	{".emf", "image/emf"},
	{".eml", "message/rfc822"},
	{".eps", "application/postscript"},
	{".epub", "application/epub+zip"},
	{".flac", "audio/flac"},
	{".gif", "image/gif"},
	{".gz", "application/gzip"},
	{".heic", "image/heic"},
	{".html", "text/html"},
	{".htm", "text/html"},
	{".ico", "image/vnd.microsoft.icon"},
	{".ics", "text/calendar"},
	{".jpg", "image/jpeg"},
	{".jpeg", "image/jpeg"},
	{".jpe", "image/jpeg"},
	{".jfif", "image/jpeg"},
	{".js", "text/javascript"},
	{".json", "application/json"},
	{".txt", "text/plain"},
	{".log", "text/plain"},
	{".m4a", "audio/mp4"},
	{".md", "text/markdown"},
	{".mov", "video/quicktime"},
	{".mp3", "audio/mpeg"},
	{".mp4", "video/mp4"},
	{".mpg", "video/mpeg"},
	{".mpeg", "video/mpeg"},
	{".mpp", "application/vnd.ms-project"},
	{".msg", "application/vnd.ms-outlook"},
	{".oft", "application/vnd.ms-outlook"},
	{".odg", "application/vnd.oasis.opendocument.graphics"},
	{".odp", "application/vnd.oasis.opendocument.presentation"},
	{".ods", "application/vnd.oasis.opendocument.spreadsheet"},
	{".odt", "application/vnd.oasis.opendocument.text"},
	{".ogg", "audio/ogg"},
	{".one", "application/onenote"},
	{".p7m", "application/pkcs7-mime"},
	{".p7s", "application/pkcs7-signature"},
	{".pdf", "application/pdf"},
	{".png", "image/png"},
	{".ppt", "application/vnd.ms-powerpoint"},
	{".pps", "application/vnd.ms-powerpoint"},
	{".ppsx", "application/vnd.openxmlformats-officedocument.presentationml.slideshow"},
	{".pptm", "application/vnd.ms-powerpoint.presentation.macroenabled.12"},
	{".pptx", "application/vnd.openxmlformats-officedocument.presentationml.presentation"},
	{".pub", "application/x-mspublisher"},
	{".rar", "application/vnd.rar"},
	{".rpmsg", "application/x-microsoft-rpmsg-message"},
	{".rtf", "application/rtf"},
	{".svg", "image/svg+xml"},
	{".tar", "application/x-tar"},
	{".tif", "image/tiff"},
	{".tiff", "image/tiff"},
	{".tnef", "application/ms-tnef"},
	{".tsv", "text/tab-separated-values"},
	{".vcf", "text/vcard"},
	{".vcs", "text/x-vcalendar"},
	{".vsd", "application/vnd.visio"},
	{".vsdx", "application/vnd.ms-visio.drawing"},
	{".wav", "audio/wav"},
	{".webm", "video/webm"},
	{".webp", "image/webp"},
	{".wma", "audio/x-ms-wma"},
	{".wmf", "image/wmf"},
	{".wmv", "video/x-ms-wmv"},
	{".xhtml", "application/xhtml+xml"},
	{".xls", "application/vnd.ms-excel"},
	{".xlsb", "application/vnd.ms-excel.sheet.binary.macroenabled.12"},
	{".xlsm", "application/vnd.ms-excel.sheet.macroenabled.12"},
	{".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"},
	{".xml", "application/xml"},
	{".xps", "application/vnd.ms-xpsdocument"},
	{".zip", "application/zip"},
}

// ByExtension returns the media type that a file name suggests, or [Binary].
func ByExtension(name string) string {
	extension := strings.ToLower(path.Ext(strings.TrimRight(name, " ")))
	for i := range types {
		if types[i].extension == extension {
			return types[i].mediaType
		}
	}
	return Binary
}

// Extension returns the usual extension of a media type, with its dot, or "".
func Extension(mediaType string) string {
	mediaType, _, _ = strings.Cut(strings.ToLower(mediaType), ";")
	mediaType = strings.TrimSpace(mediaType)
	switch mediaType {
	case "image/jpg", "image/pjpeg":
		return ".jpg"
	case "text/rtf":
		return ".rtf"
	case "text/xml":
		return ".xml"
	case "text/x-vcard", "text/directory":
		return ".vcf"
	case "message/delivery-status", "message/disposition-notification", "text/rfc822-headers":
		return ".txt"
	}
	for i := range types {
		if types[i].mediaType == mediaType {
			return types[i].extension
		}
	}
	return ""
}
