#set document(title: "Replication report", date: none)
#set page(paper: "a4", margin: 2.1cm, numbering: "1")
#set text(size: 10pt, lang: "en")
#set smartquote(enabled: false)
#set table(stroke: (x, y) => (bottom: if y == 0 { 0.8pt } else { 0.3pt + luma(190) }), inset: 4pt)
#show table: set text(size: 8.5pt)
#show table.cell: set align(left)
#show <table-1>: set block(breakable: false)
#show link: set text(fill: rgb("#005a8e"))
#show heading: set block(above: 1.4em, below: 0.8em)
// A figure stays on the page of its caption.
#show box: it => if it.body != none and it.body.func() == image { block(sticky: true, width: 100%, align(center, scale(88%, reflow: true, it.body))) } else { it }

