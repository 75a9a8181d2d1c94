//! The characters that names are made of.

/// As in `xⁿ`, `eˣ` and `Aᵀ`, which must not pass for names.
pub(super) fn is_raised_letter(c: char) -> bool {
    matches!(c, 'ⁱ' | 'ⁿ' | 'ª' | 'º' | '\u{2b0}'..='\u{2b8}' | '\u{2e0}'..='\u{2e4}' | '\u{1d2c}'..='\u{1d61}' | '\u{1d9b}'..='\u{1dbf}')
}

pub(super) fn is_letter(c: char) -> bool {
    c.is_alphabetic() && !is_raised_letter(c)
}

pub(crate) fn is_name_part(c: char) -> bool {
    let is_accent = ('\u{300}'..='\u{36f}').contains(&c);
    is_letter(c) || c.is_ascii_digit() || c == '_' || ('₀'..='₉').contains(&c) || is_accent
}

/// The ordinary letter for an italic or bold one, as an equation editor writes them.
pub(super) fn plain(c: char) -> char {
    // Unicode repeats each alphabet once for each style: capitals, then small letters.
    const LATIN: (u32, u32) = (0x1d400, 52);
    const GREEK: (u32, u32) = (0x1d6a8, 58);
    let place = |(start, length): (u32, u32)| (u32::from(c) - start) % length;
    let after = |first: char, steps: u32| {
        char::from_u32(u32::from(first) + steps).filter(|c| c.is_alphabetic())
    };
    let ordinary = match c {
        'ℎ' => Some('h'),
        'µ' => Some('μ'),
        '\u{1d400}'..='\u{1d6a3}' => {
            after(if place(LATIN) < 26 { 'A' } else { 'a' }, place(LATIN) % 26)
        }
        '\u{1d6a8}'..='\u{1d7c9}' if place(GREEK) < 25 => after('Α', place(GREEK)),
        '\u{1d6a8}'..='\u{1d7c9}' if (26..51).contains(&place(GREEK)) => {
            after('α', place(GREEK) - 26)
        }
        _ => None,
    };
    ordinary.unwrap_or(c)
}
