//! Guessing the Windows code page of text that is not Unicode: Western, Cyrillic or Greek.
//!
//! Detectors made for prose do not serve, since a script may have no more to go by than `α` and `π`.

use encoding_rs::{Encoding, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253};

/// The small letters of Russian and of Greek, the most frequent first.
const RUSSIAN: &str = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъ";
const GREEK: &str = "αοτενισρπκμυηλςάίόέδγήωύθχώφβξζψ";

/// Whether `byte` is a letter in all three code pages. The two left out are the Western `×` and `÷`.
fn is_high_letter(byte: u8) -> bool {
    byte >= 0xc0 && !matches!(byte, 0xd7 | 0xf7)
}

pub(super) fn guess(bytes: &[u8]) -> &'static Encoding {
    let words = bytes.split(|&byte| !is_high_letter(byte) && !byte.is_ascii_alphabetic());
    let (mut western, mut other, mut prose) = (0, 0, Vec::new());
    for word in words.filter(|word| !word.is_ascii()) {
        let letters = word.iter().filter(|byte| !byte.is_ascii()).count();
        match word {
            // The words `à` and `é`.
            [0xe0 | 0xe9] => western += 1,
            // The `π` of `2πr` would be an Icelandic `ð`.
            _ if letters < word.len() && !word.contains(&0xf0) => western += letters,
            _ => other += letters,
        }
        if letters > 1 {
            prose.extend(word.iter().filter(|byte| !byte.is_ascii()));
        }
    }
    // Letters that all stand alone are the Greek names of a formula.
    if other <= western {
        WINDOWS_1252
    } else if rarity(&prose, WINDOWS_1251, RUSSIAN) < rarity(&prose, WINDOWS_1253, GREEK) {
        WINDOWS_1251
    } else {
        WINDOWS_1253
    }
}

/// The sum of the places in `alphabet` of the `letters`, as `page` reads them.
fn rarity(letters: &[u8], page: &'static Encoding, alphabet: &str) -> usize {
    let place = |letter| {
        alphabet
            .chars()
            .take_while(|&known| known != letter)
            .count()
    };
    page.decode(letters)
        .0
        .to_lowercase()
        .chars()
        .map(place)
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_code_page_is_told_from_the_others() {
        let samples: [(_, &[_]); 3] = [
            (
                WINDOWS_1252,
                &[
                    "2 × 3 ÷ 4 ± 1",
                    "# à la française",
                    "ação",
                    "größe = 2",
                    "# x à y",
                ],
            ),
            (
                WINDOWS_1251,
                &[
                    "корень = x",
                    "# Площадь круга",
                    "время,путь",
                    "ДЛИНА = 2",
                    "# x и y в метрах",
                ],
            ),
            (
                WINDOWS_1253,
                &[
                    "α = 2; α*π",
                    "2πr",
                    "sin(θ)",
                    "# Εμβαδόν του κύκλου",
                    "χρόνος,θέση",
                    "αλφα,1",
                ],
            ),
        ];
        for (page, texts) in samples {
            for text in texts {
                assert_eq!(guess(&page.encode(text).0), page, "{text}");
            }
        }
    }
}
