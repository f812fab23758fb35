// Package symbolfont knows what the Symbol and Wingdings fonts show, so that
// text in them can be given as the characters that its reader sees.
package symbolfont

import "strings"

// A Set holds what a symbol font shows for the bytes from the space on, as the
// nearest characters that common fonts have.
type Set [256 - ' ']rune

// Named returns the characters of a font, or nil if it has letters.
func Named(font string) *Set {
	switch {
	case strings.EqualFold(font, "Symbol"):
		return &symbolFont
	case strings.EqualFold(font, "Wingdings"):
		return &wingdingsFont
	}
	return nil
}

// Byte returns what the font shows for a byte.
func (s *Set) Byte(c byte) rune {
	if c < ' ' {
		return rune(c)
	}
	return s[c-' ']
}

// IsPrivate reports whether r is one of the private codes that Windows gives the
// characters of a symbol font. Its low byte is the font's own code.
func IsPrivate(r rune) bool { return r>>8 == 0xF0 }

// Rune returns what the font shows for a character of Unicode text, which has
// the font's codes either as they are or as private ones. A nil Set changes nothing.
func (s *Set) Rune(r rune) rune {
	if s == nil || r > 0xFF && !IsPrivate(r) {
		return r
	}
	return s.Byte(byte(r))
}

var symbolFont = Set{
	' ', '!', '∀', '#', '∃', '%', '&', '∋', '(', ')', '∗', '+', ',', '−', '.', '/', // 20
	'0', '1', '2', '3', '4', '5', '6', '7', '8', '9', ':', ';', '<', '=', '>', '?', // 30
	'≅', 'Α', 'Β', 'Χ', 'Δ', 'Ε', 'Φ', 'Γ', 'Η', 'Ι', 'ϑ', 'Κ', 'Λ', 'Μ', 'Ν', 'Ο', // 40
	'Π', 'Θ', 'Ρ', 'Σ', 'Τ', 'Υ', 'ς', 'Ω', 'Ξ', 'Ψ', 'Ζ', '[', '∴', ']', '⊥', '_', // 50
	'‾', 'α', 'β', 'χ', 'δ', 'ε', 'φ', 'γ', 'η', 'ι', 'ϕ', 'κ', 'λ', 'μ', 'ν', 'ο', // 60
	'π', 'θ', 'ρ', 'σ', 'τ', 'υ', 'ϖ', 'ω', 'ξ', 'ψ', 'ζ', '{', '|', '}', '∼', '\uFFFD', // 70
	'\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', // 80
	'\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', // 88
	'\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', // 90
	'\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', '\uFFFD', // 98
	'€', 'ϒ', '′', '≤', '⁄', '∞', 'ƒ', '♣', '♦', '♥', '♠', '↔', '←', '↑', '→', '↓', // A0
	'°', '±', '″', '≥', '×', '∝', '∂', '•', '÷', '≠', '≡', '≈', '…', '⏐', '⎯', '↵', // B0
	'ℵ', 'ℑ', 'ℜ', '℘', '⊗', '⊕', '∅', '∩', '∪', '⊃', '⊇', '⊄', '⊂', '⊆', '∈', '∉', // C0
	'∠', '∇', '®', '©', '™', '∏', '√', '⋅', '¬', '∧', '∨', '⇔', '⇐', '⇑', '⇒', '⇓', // D0
	'◊', '⟨', '®', '©', '™', '∑', '⎛', '⎜', '⎝', '⎡', '⎢', '⎣', '⎧', '⎨', '⎩', '⎪', // E0
	'\uFFFD', '⟩', '∫', '⌠', '⎮', '⌡', '⎞', '⎟', '⎠', '⎤', '⎥', '⎦', '⎫', '⎬', '⎭', '\uFFFD', // F0
}

var wingdingsFont = Set{
	' ', '✏', '✂', '✁', '👓', '🔔', '📖', '🕯', '☎', '✆', '✉', '✉', '📪', '📫', '📬', '📭', // 20
	'📁', '📂', '📄', '📄', '📄', '🗄', '⌛', '⌨', '🖱', '🖲', '🖥', '🖴', '💾', '💾', '✇', '✍', // 30
	'✍', '✌', '👌', '👍', '👎', '☜', '☞', '☝', '☟', '✋', '☺', '😐', '☹', '💣', '☠', '⚐', // 40
	'🚩', '✈', '☼', '💧', '❄', '✞', '✞', '✝', '✠', '✡', '☪', '☯', 'ॐ', '☸', '♈', '♉', // 50
	'♊', '♋', '♌', '♍', '♎', '♏', '♐', '♑', '♒', '♓', '&', '&', '●', '❍', '■', '□', // 60
	'◻', '❑', '❒', '⬧', '⧫', '◆', '❖', '⬥', '⌧', '⌃', '⌘', '❀', '✿', '❝', '❞', '▯', // 70
	'⓪', '①', '②', '③', '④', '⑤', '⑥', '⑦', '⑧', '⑨', '⑩', '⓿', '❶', '❷', '❸', '❹', // 80
	'❺', '❻', '❼', '❽', '❾', '❿', '❧', '❧', '❧', '❧', '❧', '❧', '❧', '❧', '·', '•', // 90
	'▪', '○', '◯', '◯', '◉', '◎', '❍', '▪', '◻', '✦', '✦', '★', '✶', '✴', '✹', '✵', // A0
	'⌖', '⌖', '⟡', '⌑', '⯑', '✪', '✰', '🕐', '🕑', '🕒', '🕓', '🕔', '🕕', '🕖', '🕗', '🕘', // B0
	'🕙', '🕚', '🕛', '↲', '↳', '↰', '↱', '⬑', '⬏', '⬐', '⬎', '❦', '❦', '❦', '❦', '❦', // C0
	'❦', '❦', '❦', '❦', '❦', '⌫', '⌦', '⮘', '➢', '⮙', '⮛', '⮈', '➲', '⮉', '⮋', '←', // D0
	'→', '↑', '↓', '↖', '↗', '↙', '↘', '⬅', '➔', '⬆', '⬇', '⬉', '⬈', '⬋', '⬊', '⇦', // E0
	'⇨', '⇧', '⇩', '⬄', '⇳', '⬁', '⬀', '⬃', '⬂', '▭', '▫', '✗', '✓', '☒', '☑', '⊞', // F0
}
