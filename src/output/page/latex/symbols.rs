//! The LaTeX for each character. None of it needs a package or a choice of font encoding.

use unicode_normalization::UnicodeNormalization;

/// Characters that have a command in text, those special to TeX first.
#[rustfmt::skip]
const TEXT: &[(char, &str)] = &[
    ('\\', r"\textbackslash{}"), ('{', r"\{"), ('}', r"\}"), ('$', r"\$"), ('&', r"\&"),
    ('#', r"\#"), ('%', r"\%"), ('_', r"\_"), ('~', r"\textasciitilde{}"),
    ('^', r"\textasciicircum{}"), ('<', r"\textless{}"), ('>', r"\textgreater{}"),
    ('|', r"\textbar{}"), ('"', r"\texttt{\char34}"), ('`', r"\textasciigrave{}"),
    ('–', r"\textendash{}"), ('—', r"\textemdash{}"), ('‐', r"-"), ('‑', r"-"),
    ('‘', r"\textquoteleft{}"), ('’', r"\textquoteright{}"), ('“', r"\textquotedblleft{}"),
    ('”', r"\textquotedblright{}"), ('…', r"\dots{}"), ('§', r"\S{}"), ('¶', r"\P{}"),
    ('†', r"\dag{}"), ('‡', r"\ddag{}"), ('•', r"\textbullet{}"), ('©', r"\copyright{}"),
    ('®', r"\textregistered{}"), ('™', r"\texttrademark{}"), ('£', r"\pounds{}"),
    ('€', r"\texteuro{}"), ('¥', r"\textyen{}"), ('¢', r"\textcent{}"),
    ('‰', r"\textperthousand{}"), ('½', r"\textonehalf{}"), ('¼', r"\textonequarter{}"),
    ('¾', r"\textthreequarters{}"), ('¡', r"\textexclamdown{}"), ('¿', r"\textquestiondown{}"),
    ('ß', r"\ss{}"), ('æ', r"\ae{}"), ('Æ', r"\AE{}"), ('œ', r"\oe{}"), ('Œ', r"\OE{}"),
    ('ø', r"\o{}"), ('Ø', r"\O{}"), ('ł', r"\l{}"), ('Ł', r"\L{}"), ('ı', r"\i{}"),
    ('█', r"\rule{3pt}{1ex}"), ('\u{a0}', r"~"), ('\u{2009}', r"\,"), ('\u{202f}', r"\,"),
    ('\u{ad}', r"\-"),
];

/// Characters that the default font encoding lacks.
#[rustfmt::skip]
const T1_ONLY: &[(char, &str)] = &[
    ('ð', r"\dh"), ('Ð', r"\DH"), ('þ', r"\th"), ('Þ', r"\TH"), ('đ', r"\dj"), ('Đ', r"\DJ"),
    ('ŋ', r"\ng"), ('Ŋ', r"\NG"), ('«', r"\guillemotleft"), ('»', r"\guillemotright"),
    ('„', r"\quotedblbase"), ('‚', r"\quotesinglbase"),
];

/// Greek letters, which are set as mathematics.
#[rustfmt::skip]
const GREEK: &[(char, &str)] = &[
    ('α', r"\alpha"), ('β', r"\beta"), ('γ', r"\gamma"), ('δ', r"\delta"), ('ε', r"\varepsilon"),
    ('ϵ', r"\epsilon"), ('ζ', r"\zeta"), ('η', r"\eta"), ('θ', r"\theta"), ('ϑ', r"\vartheta"),
    ('ι', r"\iota"), ('κ', r"\kappa"), ('λ', r"\lambda"), ('μ', r"\mu"), ('µ', r"\mu"),
    ('ν', r"\nu"), ('ξ', r"\xi"), ('π', r"\pi"), ('ϖ', r"\varpi"), ('ρ', r"\rho"),
    ('ϱ', r"\varrho"), ('σ', r"\sigma"), ('ς', r"\varsigma"), ('τ', r"\tau"), ('υ', r"\upsilon"),
    ('φ', r"\varphi"), ('ϕ', r"\phi"), ('χ', r"\chi"), ('ψ', r"\psi"), ('ω', r"\omega"),
    ('Γ', r"\Gamma"), ('Δ', r"\Delta"), ('∆', r"\Delta"), ('Θ', r"\Theta"), ('Λ', r"\Lambda"),
    ('Ξ', r"\Xi"), ('Π', r"\Pi"), ('Σ', r"\Sigma"), ('Υ', r"\Upsilon"), ('Φ', r"\Phi"),
    ('Ψ', r"\Psi"), ('Ω', r"\Omega"), ('ο', r"o"), ('Α', r"\mathrm{A}"), ('Β', r"\mathrm{B}"),
    ('Ε', r"\mathrm{E}"), ('Ζ', r"\mathrm{Z}"), ('Η', r"\mathrm{H}"), ('Ι', r"\mathrm{I}"),
    ('Κ', r"\mathrm{K}"), ('Μ', r"\mathrm{M}"), ('Ν', r"\mathrm{N}"), ('Ο', r"\mathrm{O}"),
    ('Ρ', r"\mathrm{P}"), ('Τ', r"\mathrm{T}"), ('Χ', r"\mathrm{X}"),
];

/// Mathematical signs.
#[rustfmt::skip]
const MATH: &[(char, &str)] = &[
    ('−', r"-"), ('±', r"\pm"), ('∓', r"\mp"), ('×', r"\times"), ('÷', r"\div"), ('·', r"\cdot"),
    ('⋅', r"\cdot"), ('∗', r"\ast"), ('≤', r"\leq"), ('≥', r"\geq"), ('≠', r"\neq"),
    ('≈', r"\approx"), ('∼', r"\sim"), ('≃', r"\simeq"), ('≡', r"\equiv"), ('∝', r"\propto"),
    ('≪', r"\ll"), ('≫', r"\gg"), ('∞', r"\infty"), ('∂', r"\partial"), ('∇', r"\nabla"),
    ('√', r"\surd"), ('∫', r"\int"), ('∑', r"\sum"), ('∏', r"\prod"), ('∈', r"\in"),
    ('∉', r"\notin"), ('⊂', r"\subset"), ('⊆', r"\subseteq"), ('∩', r"\cap"), ('∪', r"\cup"),
    ('∅', r"\emptyset"), ('∀', r"\forall"), ('∃', r"\exists"), ('¬', r"\neg"), ('∧', r"\wedge"),
    ('∨', r"\vee"), ('→', r"\rightarrow"), ('←', r"\leftarrow"), ('↔', r"\leftrightarrow"),
    ('⇒', r"\Rightarrow"), ('↑', r"\uparrow"), ('↓', r"\downarrow"), ('⟨', r"\langle"),
    ('⟩', r"\rangle"), ('⌊', r"\lfloor"), ('⌋', r"\rfloor"), ('⌈', r"\lceil"), ('⌉', r"\rceil"),
    ('ℓ', r"\ell"), ('°', r"{}^\circ"), ('′', r"{}'"), ('″', r"{}''"), ('◀', r"\triangleleft"),
    ('▶', r"\triangleright"),
];

/// Each combining mark, its command in text, and its command in mathematics if it has one.
const ACCENTS: &[(char, char, Option<&str>)] = &[
    ('\u{300}', '`', Some("grave")),
    ('\u{301}', '\'', Some("acute")),
    ('\u{302}', '^', Some("hat")),
    ('\u{303}', '~', Some("tilde")),
    ('\u{304}', '=', Some("bar")),
    ('\u{305}', '=', Some("bar")),
    ('\u{306}', 'u', Some("breve")),
    ('\u{307}', '.', Some("dot")),
    ('\u{308}', '"', Some("ddot")),
    ('\u{30a}', 'r', Some("mathring")),
    ('\u{30b}', 'H', None),
    ('\u{30c}', 'v', Some("check")),
    ('\u{323}', 'd', None),
    ('\u{326}', 'c', None),
    ('\u{327}', 'c', None),
    (OGONEK, 'k', None),
    ('\u{331}', 'b', None),
];

/// The one accent that the default font encoding lacks.
const OGONEK: char = '\u{328}';

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁱⁿªº";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ";

/// The LaTeX for one character, and the mode that it is for.
pub(super) enum Glyph {
    Text(String),
    Math(String),
}

impl Glyph {
    pub fn in_text(self) -> String {
        match self {
            Self::Text(latex) => latex,
            Self::Math(latex) => format!("${latex}$"),
        }
    }

    pub fn with_accent(self, mark: char) -> Option<Self> {
        let &(_, in_text, in_math) = ACCENTS.iter().find(|(known, ..)| *known == mark)?;
        Some(match self {
            Self::Text(latex) if mark == OGONEK => Self::Text(in_t1(&format!(r"\k{{{latex}}}"))),
            Self::Text(latex) => Self::Text(format!(r"\{in_text}{{{latex}}}")),
            Self::Math(latex) => Self::Math(format!(r"\{}{{{latex}}}", in_math?)),
        })
    }
}

/// The LaTeX for a character with no accent.
pub(super) fn glyph(c: char) -> Option<Glyph> {
    if let Some(latex) = find(TEXT, c) {
        Some(Glyph::Text(latex.into()))
    } else if c == ' ' || c.is_ascii_graphic() {
        Some(Glyph::Text(c.into()))
    } else if let Some(latex) = find(T1_ONLY, c) {
        Some(Glyph::Text(in_t1(latex)))
    } else if SUPERSCRIPTS.contains(c) {
        script("textsuperscript", c)
    } else if SUBSCRIPTS.contains(c) {
        script("textsubscript", c)
    } else {
        find(GREEK, c).or(find(MATH, c)).map(|latex| Glyph::Math(latex.into()))
    }
}

fn find(table: &[(char, &'static str)], c: char) -> Option<&'static str> {
    table.iter().find(|(known, _)| *known == c).map(|(_, latex)| *latex)
}

fn in_t1(latex: &str) -> String {
    format!(r"{{\fontencoding{{T1}}\selectfont{latex}}}")
}

/// A superscript or subscript character, as `command` applied to its plain form.
fn script(command: &str, c: char) -> Option<Glyph> {
    let plain = glyph(c.nfkd().next()?)?.in_text();
    Some(Glyph::Text(format!(r"\{command}{{{plain}}}")))
}
