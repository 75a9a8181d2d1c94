//! Help and messages, fitted to the screen.

use super::Page;

impl Page {
    /// The words of `text`. A short piece of code between backticks counts as one.
    fn words(self, text: &str) -> Vec<String> {
        let mut words: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match words.last_mut() {
                Some(code)
                    if code.matches('`').count() % 2 == 1
                        && code.len() + word.len() < self.line_width() / 2 =>
                {
                    *code += &format!(" {word}")
                }
                _ => words.push(word.to_owned()),
            }
        }
        words
    }

    /// `text` in lines that fit, of which the first begins with `first` and the others are aligned with it.
    pub fn wrapped(self, first: &str, text: &str) -> String {
        let margin = first.chars().count();
        let (mut out, mut column) = (first.to_owned(), margin);
        for word in self.words(text) {
            let length = word.chars().count();
            if column > margin && column + length >= self.line_width() {
                out += &format!("\n{:margin$}", "");
                column = margin;
            } else if column > margin {
                out.push(' ');
                column += 1;
            }
            out += &word;
            column += length;
        }
        out + "\n"
    }

    /// `text` from a comment or a page, whose lines were broken for a wider screen, after `margin`.
    pub fn reflowed(self, margin: &str, text: &str) -> String {
        /// A shorter line was not broken for want of room.
        const FULL: usize = 95;
        let mut sentences: Vec<String> = Vec::new();
        let mut runs_on = false;
        for line in text.lines() {
            match sentences.last_mut() {
                Some(sentence) if runs_on && !line.is_empty() => {
                    *sentence += &format!(" {}", line.trim_start())
                }
                _ => sentences.push(line.to_owned()),
            }
            runs_on = line.len() >= FULL && !line.ends_with(['.', ':']) && !line.contains("   ");
        }
        let fitted = |line: &String| match margin.len() + line.chars().count() <= self.line_width()
        {
            true => format!("{margin}{line}").trim_end().to_owned() + "\n",
            false => {
                // A bullet, or a name in a table, hangs to the left of its text.
                let column = line
                    .find("   ")
                    .map(|gap| line.len() - line[gap..].trim_start().len());
                let (head, rest) =
                    line.split_at(column.unwrap_or(if line.starts_with("- ") { 2 } else { 0 }));
                self.wrapped(&format!("{margin}{head}"), rest)
            }
        };
        sentences.iter().map(fitted).collect()
    }

    /// Two columns, of which the second is wrapped.
    pub fn table(self, rows: &[(&str, impl AsRef<str>)]) -> String {
        let widths = rows.iter().map(|row| row.0.chars().count());
        let width = widths.max().unwrap_or(0);
        rows.iter()
            .map(|(name, text)| self.wrapped(&format!("  {name:width$}  "), text.as_ref()))
            .collect()
    }
}

pub(crate) fn indented(text: &str) -> String {
    text.lines()
        .map(|line| format!("  {line}").trim_end().to_owned() + "\n")
        .collect()
}
