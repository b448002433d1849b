//! The LaTeX commands that stand for text.

/// Each command, `=`, and its text.
const SYMBOLS: &str = r#"
aa=å AA=Å ae=æ AE=Æ oe=œ OE=Œ o=ø O=Ø l=ł L=Ł ss=ß i=ı j=ȷ dh=ð DH=Ð dj=đ DJ=Đ th=þ TH=Þ ng=ŋ
NG=Ŋ S=§ P=¶ dag=† ddag=‡ pounds=£ euro=€ copyright=© ldots=… dots=… TeX=TeX LaTeX=LaTeX
BibTeX=BibTeX slash=/ hyphen=- textendash=– textemdash=— textellipsis=… textquoteleft=‘
textquoteright=’ textquotedblleft=“ textquotedblright=” textquotesingle=' textquotedbl="
guillemotleft=« guillemotright=» textexclamdown=¡ textquestiondown=¿ textregistered=®
texttrademark=™ textcopyright=© textdegree=° texttimes=× textpm=± textmu=µ texteuro=€
textsterling=£ textsection=§ textbullet=• textperiodcentered=· textless=< textgreater=>
textbar=| textunderscore=_ textdollar=$ textbackslash=\ textbraceleft={ textbraceright=}
textasciitilde=~ textasciicircum=^ textasciigrave=` alpha=α beta=β gamma=γ delta=δ epsilon=ε
varepsilon=ε zeta=ζ eta=η theta=θ iota=ι kappa=κ lambda=λ mu=μ nu=ν xi=ξ pi=π rho=ρ sigma=σ
tau=τ upsilon=υ phi=φ varphi=φ chi=χ psi=ψ omega=ω Gamma=Γ Delta=Δ Theta=Θ Lambda=Λ Xi=Ξ Pi=Π
Sigma=Σ Phi=Φ Psi=Ψ Omega=Ω pm=± times=× cdot=· approx=≈ sim=∼ le=≤ leq=≤ ge=≥ geq=≥ ll=≪ gg=≫
neq=≠ infty=∞ to=→ rightarrow=→
"#;

/// Commands that change only how their argument, or what follows them, looks.
const STYLES: &str = "
bf bfseries em emph ensuremath hbox it itshape mathbb mathbf mathcal mathit mathrm mathsf mbox
mkbibemph NoCaseChange protect relax rm sc scshape sf sl text textbf textit textnormal textrm
textsc textsf textsl textsubscript textsuperscript texttt textup tt underline
";

/// The text that `command` stands for, which is empty for a style.
pub fn text(command: &str) -> Option<&'static str> {
    let mut symbols = SYMBOLS.split_ascii_whitespace();
    let symbol = symbols.find_map(|pair| pair.strip_prefix(command)?.strip_prefix('='));
    symbol.or_else(|| STYLES.split_ascii_whitespace().any(|style| style == command).then_some(""))
}

/// The combining mark that `command` puts on the next letter.
pub fn accent(command: &str) -> Option<char> {
    Some(match command {
        "`" => '\u{300}',
        "'" => '\u{301}',
        "^" => '\u{302}',
        "~" => '\u{303}',
        "=" => '\u{304}',
        "u" => '\u{306}',
        "." => '\u{307}',
        "\"" => '\u{308}',
        "r" => '\u{30A}',
        "H" => '\u{30B}',
        "v" => '\u{30C}',
        "d" => '\u{323}',
        "c" => '\u{327}',
        "k" => '\u{328}',
        "b" => '\u{331}',
        "t" => '\u{361}',
        _ => return None,
    })
}
