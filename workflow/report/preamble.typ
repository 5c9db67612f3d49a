#set document(author: "The kaczmarz-bounds developers", date: none)
#set page(paper: "a4", margin: 2cm, numbering: "1")
#set text(size: 10pt, lang: "en")
#set smartquote(enabled: false)
#set table(stroke: (x, y) => (bottom: if y == 0 { 0.8pt } else { 0.3pt + luma(190) }), inset: 3.5pt)
#show table: set text(size: 8.5pt)
#show table.cell: set align(left)
#show link: set text(fill: rgb("#005a8e"))
#show heading: set block(above: 1.3em, below: 0.7em)
#show math.equation.where(block: true): set block(spacing: 0.9em)
// A listing stays on one page, unless it is too long for that.
#show raw.where(block: true): it => block(breakable: it.text.split("\n").len() > 45, it)

// What `figure` and `table` of macros.md.jinja become.
#let tabulation(body) = block(breakable: false, width: 100%, text(size: 9pt, body))
#let illustration(path, floating: true, large: false, caption) = {
  let body = tabulation[#align(center, image(path, width: if large { 14.5cm } else { 11.6cm })) #caption]
  if floating { place(top, float: true, clearance: 1.2em, body) } else { body }
}

