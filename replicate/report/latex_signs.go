package report

import (
	"strings"
	"unicode/utf8"
)

const (
	widestLetter   ems = 1.05
	widestRelation ems = 0.8

	superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂᵅᵝᵞᵟᶿᵠᵡªº"
	subscripts   = "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵩᵪ"
)

// signs holds the characters that LaTeX draws without a package. Each width is the widest
// of its group in Computer Modern, with any kern that may follow. A test sets them all.
var signs = func() map[string]glyph {
	all := map[string]glyph{}
	for width, group := range map[ems]string{
		0.28: "il.,:;!'", 0.31: "fj", 0.34: " ", 0.395: "Irst()", 0.45: "cez", 0.475: "?", 0.5: "0123456789/",
		0.53: "agkoqvxyJ", 0.56: "dhnuS", 0.585: "bp", 0.66: "FLZ", 0.725: "BCEPTw", 0.79: "ADGHKNOQRUVXY+=@",
		0.84: "m", 0.92: "M", 1.03: "W", 0.335: "-",
	} {
		for _, r := range group {
			all[string(r)] = glyph{tex: string(r), width: width}
		}
	}
	// add reads entries that each hold a character and then its LaTeX.
	add := func(width ems, before, after, entries string) {
		for entry := range strings.FieldsSeq(entries) {
			_, size := utf8.DecodeRuneInString(entry)
			all[entry[:size]] = glyph{tex: before + entry[size:] + after, width: width}
		}
	}
	text := func(width ems, entries string) { add(width, "", "", entries) }
	math := func(width ems, entries string) { add(width, "$", "$", entries) }

	// Braces keep \\ from reading a bracket or a star at the start of the next row.
	text(0.31, `[{[} ]{]} |\textbar{} ‘\textquoteleft{} ’\textquoteright{} ʼ\textquoteright{}
		ı\i{} ȷ\j{} ¡\textexclamdown{}`)
	text(0.36, "‐\\mbox{-} ‑\\mbox{-} ł\\l{} \u00a0~")
	text(0.53, `*{*} \\textbackslash{} {\{ }\} $\$ _\_ ^\textasciicircum{} ~\textasciitilde{} "\texttt{"}
		“\textquotedblleft{} ”\textquotedblright{} –\textendash{} ß\ss{} ø\o{} ¿\textquestiondown{} ¢\textcent{}
		†\dag{} ‡\ddag{} •\textbullet{} `+"`\\`{}")
	text(0.85, `#\# %\% &\& <\textless{} >\textgreater{} æ\ae{} œ\oe{} Ø\O{} Ł\L{} £\pounds{} €\texteuro{} ¥\textyen{}
		§\S{} ¶\P{} ¤\textcurrency{} ₦\textnaira{} ₱\textpeso{} ₫\textdong{} ⁄/ ∕/`)
	text(1.25, `₩\textwon{} —\textemdash{} Æ\AE{} Œ\OE{} ‰\textperthousand{}
		©\textcopyright{} ®\textregistered{} ™\texttrademark{}`)
	add(0.8, `\UseTextSymbol{T1}{\`, "}", `ðdh ÐDH þth ÞTH đdj ĐDJ ŋng ŊNG «guillemotleft »guillemotright
		‹guilsinglleft ›guilsinglright „quotedblbase ‚quotesinglbase`)

	// TeX has no Greek letters that look like Latin ones.
	text(0.92, "ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX ϜF")
	math(0.7, `α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ϑ\vartheta ι\iota κ\kappa
		λ\lambda μ\mu ν\nu ξ\xi οo π\pi ρ\rho ϱ\varrho σ\sigma ς\varsigma τ\tau υ\upsilon φ\varphi ϕ\phi χ\chi ψ\psi
		ω\omega ∂\partial ℓ\ell ℏ\hbar ℘\wp ′{}' °{}^\circ ·\cdot ⋅\cdot ∘\circ ∙\bullet ∗\ast ⋆\star ⋄\diamond
		∀\forall ∃\exists ∅\emptyset ¬\neg ∣\mid ∥\parallel ‖\| ⟨\langle ⟩\rangle ⌊\lfloor ⌋\rfloor ⌈\lceil ⌉\rceil
		∖\setminus ∶: ↑\uparrow ↓\downarrow ↕\updownarrow ⇑\Uparrow ⇓\Downarrow ⇕\Updownarrow ≀\wr`)
	math(0.87, `Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi Ψ\Psi Ω\Omega ϖ\varpi
		∆\Delta ∇\nabla √\surd ℵ\aleph ℜ\Re ℑ\Im ∠\angle`)
	math(widestRelation, `−- ±\pm ∓\mp ×\times ÷\div ≤\le ≥\ge ⩽\le ⩾\ge ≦\le ≧\ge ≈\approx ∼\sim ≃\simeq ≅\cong
		≡\equiv ≐\doteq ≍\asymp ∝\propto ≺\prec ≻\succ ⪯\preceq ⪰\succeq ≼\preceq ≽\succeq ∈\in ∊\in ∋\ni
		⊂\subset ⊃\supset ⊆\subseteq ⊇\supseteq ⊑\sqsubseteq ⊒\sqsupseteq ∩\cap ∪\cup ⊎\uplus ⊓\sqcap ⊔\sqcup
		∧\wedge ∨\vee ⊕\oplus ⊖\ominus ⊗\otimes ⊘\oslash ⊙\odot ⊥\bot ⟂\perp ⊤\top ⊢\vdash ⊣\dashv
		♠\spadesuit ♡\heartsuit ♢\diamondsuit ♣\clubsuit ♭\flat ♮\natural ♯\sharp ◁\triangleleft ▷\triangleright`)
	math(1.1, `∫\int ∮\oint ∞\infty ≪\ll ≫\gg →\rightarrow ←\leftarrow ↔\leftrightarrow ⇒\Rightarrow ⇐\Leftarrow
		⇔\Leftrightarrow ↦\mapsto ↗\nearrow ↘\searrow ↙\swarrow ↖\nwarrow ⊨\models ⋈\bowtie
		△\bigtriangleup ▽\bigtriangledown ○\bigcirc ≔{:}{=} ≕{=}{:}
		≲\mathrel{\vcenter{\offinterlineskip\hbox{$<$}\hbox{$\sim$}}}
		≳\mathrel{\vcenter{\offinterlineskip\hbox{$>$}\hbox{$\sim$}}}
		≾\mathrel{\vcenter{\offinterlineskip\hbox{$\prec$}\hbox{$\sim$}}}
		≿\mathrel{\vcenter{\offinterlineskip\hbox{$\succ$}\hbox{$\sim$}}}
		ℝ\mathrm{I\!R} ℕ\mathrm{I\!N} ℙ\mathrm{I\!P} 𝔼\mathrm{I\!E} 𝟙\mathrm{1\!\!1}
		ℤ\mathbf{Z} ℚ\mathbf{Q} ℂ\mathbf{C} ℒ\mathcal{L} ℱ\mathcal{F} ℋ\mathcal{H} ℬ\mathcal{B} 𝒩\mathcal{N}`)
	math(1.35, `⇌\rightleftharpoons ∑\sum ∏\prod ∐\coprod ⋂\bigcap ⋃\bigcup ⋀\bigwedge ⋁\bigvee
		⋯\cdots ↪\hookrightarrow ↩\hookleftarrow`)
	math(1.9, `⟶\longrightarrow ⟵\longleftarrow ⟷\longleftrightarrow ⟹\Longrightarrow ⟸\Longleftarrow
		⟺\Longleftrightarrow ⟼\longmapsto`)
	return all
}()

// An accent is a pattern for text, for mathematics, or for both.
type accent struct{ text, math string }

var accents = map[rune]accent{
	'\u0300': {"\\`{%s}", `\grave{%s}`},
	'\u0301': {`\'{%s}`, `\acute{%s}`},
	'\u0302': {`\^{%s}`, `\hat{%s}`},
	'\u0303': {`\~{%s}`, `\tilde{%s}`},
	'\u0304': {`\={%s}`, `\bar{%s}`},
	'\u0305': {`\={%s}`, `\bar{%s}`},
	'\u0306': {`\u{%s}`, `\breve{%s}`},
	'\u0307': {`\.{%s}`, `\dot{%s}`},
	'\u0308': {`\"{%s}`, `\ddot{%s}`},
	'\u030a': {`\r{%s}`, `\mathring{%s}`},
	'\u030b': {text: `\H{%s}`},
	'\u030c': {`\v{%s}`, `\check{%s}`},
	'\u0323': {text: `\d{%s}`},
	'\u0326': {text: `\textcommabelow{%s}`},
	'\u0327': {text: `\c{%s}`},
	'\u0328': {text: `{\fontencoding{T1}\selectfont\k{%s}}`},
	'\u0331': {text: `\b{%s}`},
	'\u0332': {text: `\b{%s}`},
	'\u0338': {math: `\not\mathrel{%s}`}, // Unicode takes ≠ for = with this stroke
	'\u0342': {`\~{%s}`, `\tilde{%s}`},
	'\u20d7': {math: `\vec{%s}`},
}
