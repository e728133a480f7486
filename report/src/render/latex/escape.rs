//! Any text as LaTeX that prints it literally, under pdfLaTeX too.

use crate::substitution::Substitution;
use crate::text::{Face, Run};
use crate::{Style, Text};

/// Characters that mathematics has commands for, with the names of those in the same order.
struct Symbols {
    characters: &'static str,
    commands: &'static str,
}

const GREEK: Symbols = Symbols {
    characters: "αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩµ",
    commands: "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau \
               upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega mu",
};
const SIGNS: Symbols = Symbols {
    characters: "×±≤≥≠≈∞→←↑↓√∑∆′‖",
    commands: "times pm leq geq neq approx infty rightarrow leftarrow uparrow downarrow surd Sigma Delta prime Vert",
};

impl Symbols {
    fn command(&self, c: char) -> Option<&'static str> {
        self.commands.split(' ').nth(self.characters.chars().position(|symbol| symbol == c)?)
    }
}

/// Characters that are set as a Latin one.
const LOOKALIKES: Substitution =
    Substitution { from: "ΑΒΕΖΗΙΚΜΝΟΡΤΧο\u{2003}\u{2009}\u{202f}‐‑", to: "ABEZHIKMNOPTXo   --" };
const RAISED: Substitution = Substitution { from: "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", to: "0123456789+-" };
const LOWERED: Substitution = Substitution { from: "₀₁₂₃₄₅₆₇₈₉", to: "0123456789" };

/// Whether LaTeX's own UTF-8 support has the character in the T1 encoding.
fn is_native(c: char) -> bool {
    (matches!(c, '\u{a1}'..='\u{17e}') && !"ĦħĸĿŀŉŦŧ".contains(c)) || "–—‘’“”„…†‡•‰€™ȘșȚț".contains(c)
}

/// Text in its faces.
pub(super) fn inline(text: &Text, style: Style) -> String {
    let run = |Run { text, face }| match face {
        Face::Upright => escape(&text),
        Face::Italic => format!("\\textit{{{}}}", escape(&text)),
        Face::Subscript => format!("\\textsubscript{{{}}}", escape(&text)),
        Face::Superscript => format!("\\textsuperscript{{{}}}", escape(&text)),
    };
    text.runs(style).into_iter().map(run).collect()
}

pub(super) fn escape(text: &str) -> String {
    let mut latex = String::new();
    let mut previous = ' ';
    for c in text.chars().map(|c| LOOKALIKES.of(c).unwrap_or(c)) {
        let piece = match c {
            '#' | '$' | '%' | '&' | '{' | '}' => format!("\\{c}"),
            '_' => "\\_".into(),
            '\\' => "\\textbackslash{}".into(),
            '~' => "\\textasciitilde{}".into(),
            '^' => "\\textasciicircum{}".into(),
            '<' => "\\textless{}".into(),
            '>' => "\\textgreater{}".into(),
            '|' => "\\textbar{}".into(),
            '"' => "\\textquotedbl{}".into(),
            '\'' => "\\textquotesingle{}".into(),
            '`' => "\\textasciigrave{}".into(),
            '−' => "$-$".into(),
            '\u{a0}' => "~".into(),
            // Two of these would join into a dash or a low quote.
            '-' | ',' if c == previous => format!("\\kern0pt{{}}{c}"),
            // After a line break or an item, these would be read as its options.
            '[' | '*' if latex.is_empty() => format!("{{{c}}}"),
            ' '..='~' => c.into(),
            _ if c.is_control() => " ".into(),
            _ => beyond_ascii(c),
        };
        latex += &piece;
        previous = c;
    }
    latex
}

fn beyond_ascii(c: char) -> String {
    if let Some(command) = GREEK.command(c).or_else(|| SIGNS.command(c)) {
        format!("$\\{command}$")
    } else if let Some(raised) = RAISED.of(c) {
        format!("${{}}^{{{raised}}}$")
    } else if let Some(lowered) = LOWERED.of(c) {
        format!("${{}}_{{{lowered}}}$")
    } else if is_native(c) {
        c.into()
    } else {
        // The preamble defines this, to show the code point where the engine has no glyph.
        format!("\\unicode{{{:04X}}}{{{c}}}", u32::from(c))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_list_of_characters_has_its_names() {
        for symbols in [GREEK, SIGNS] {
            assert_eq!(symbols.characters.chars().count(), symbols.commands.split(' ').count());
        }
        for substitution in [LOOKALIKES, RAISED, LOWERED] {
            assert_eq!(substitution.from.chars().count(), substitution.to.len());
        }
        assert_eq!(escape("50% & $x_1 η²"), r"50\% \& \$x\_1 $\eta$${}^{2}$");
    }
}
