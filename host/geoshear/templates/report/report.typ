// Lays out report.json. Its strings are only ever shown, never evaluated.
#let report = json("report.json")
#let ink = rgb("17324d")
#let small(body) = text(size: 7pt, fill: luma(60), body)
#let value(cell) = if cell == none { text(style: "italic", fill: luma(80), report.missing) } else { cell }

#set document(title: report.title)
#set text(font: "DejaVu Sans", size: 8.8pt, lang: "en")
#set par(leading: 0.6em)
#set page(
  paper: report.paper,
  margin: (x: 16mm, top: 18mm, bottom: 16mm),
  header: if report.banner != "" {
    block(width: 100%, stroke: 1pt, inset: 3.5pt, align(center, text(size: 7.8pt, strong(report.banner))))
  },
  footer: context small(grid(
    columns: (1fr, auto),
    gutter: 1em,
    report.footer,
    [Page #counter(page).display() of #counter(page).final().first()],
  )),
)
#set heading(numbering: (..n) => if n.pos().len() == 1 { "A" + numbering("1.", ..n) })
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.6em, below: 0.8em, sticky: true, stroke: (bottom: 1pt + ink), inset: (bottom: 4pt),
  text(size: 12pt, fill: ink, [#counter(heading).display() #it.body]),
)
#show heading.where(level: 2): it => block(above: 1.3em, below: 0.7em, sticky: true, text(size: 9.5pt, it.body))
#set table(stroke: (_, y) => (bottom: 0.4pt + luma(190)), inset: (x: 4pt, y: 0.42em))
#set table.cell(breakable: false)
#show table: set text(size: 7.8pt)
// A long word may break anywhere, rather than run off the page. A checksum fits whole.
#show regex("\S{30,}"): it => if it.text.match(regex("^[0-9a-f]{64}$")) != none { it } else {
  it.text.clusters().map(box).join()
}

#let picture(item, height: auto) = block(breakable: false, width: 100%, align(center, {
  image(item.source, width: item.width * 100%, height: height, fit: "contain")
  if item.caption != "" { block(above: 0.5em, small(item.caption)) }
}))

#let show-table(item) = block(breakable: item.rows.len() > 8 or item.prose.any(p => p), {
  if item.caption != "" { block(sticky: true, below: 0.5em, text(size: 8.2pt, strong(item.caption))) }
  let columns = item.prose.map(prose => if prose { 1fr } else { auto })
  let cells(columns) = table(
    columns: columns,
    align: (x, y) => (if item.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    fill: (_, y) => if y == 0 { rgb("e9eef3") },
    table.header(..item.header.map(strong)),
    ..item.rows.flatten().map(value),
  )
  layout(room => {
    let spare = room.width - measure(cells(item.prose.map(prose => if prose { 30mm } else { auto }))).width
    if spare < 0pt {
      cells(item.header.len())
    } else if item.prose.any(p => p) {
      cells(columns)
    } else {
      let gap = spare / calc.max(item.header.len() - 1, 1) - 0.1pt
      set table(inset: (x, _) => (left: 4pt + if x > 0 { gap } else { 0pt }, right: 4pt, y: 0.42em))
      cells(columns)
    }
  })
})

#let show-block(item, labels: 30%) = if item.type == "text" {
  if item.style == "caution" {
    block(width: 100%, stroke: (left: 3pt, rest: 0.5pt), inset: 7pt, breakable: item.text.len() > 1500, item.text)
  } else if item.style == "verdict" {
    block(width: 100%, stroke: 1pt + ink, fill: rgb("e9eef3"), inset: 5pt, sticky: true, strong(item.text))
  } else if item.style == "note" { block(small(item.text)) } else { block(item.text) }
} else if item.type == "heading" {
  heading(level: 2, item.text)
} else if item.type == "items" {
  list(spacing: 0.7em, ..item.items)
} else if item.type == "facts" {
  set table.cell(breakable: item.rows.any(row => row.at(1) != none and row.at(1).len() > 600))
  table(
    columns: (labels, 100% - labels),
    ..item.rows.map(((label, cell)) => (text(fill: luma(60), label), value(if cell != "" { cell }))).flatten(),
  )
} else if item.type == "table" {
  show-table(item)
} else if item.type == "gallery" {
  let fitted(one) = picture(one, height: if one.format == "svg" { auto } else { 62mm })
  grid(columns: (1fr, 1fr), gutter: 10pt, ..item.pictures.map(fitted))
} else if item.type == "columns" {
  let side(items) = for one in items { show-block(one, labels: 33%) }
  grid(columns: (1fr, 1fr), gutter: 12pt, side(item.left), side(item.right))
} else if item.type == "signatures" {
  let signed((role, name)) = grid.cell(stroke: (bottom: 0.5pt), inset: (bottom: 12pt), [#small(role) \ #name])
  block(above: 1.5em, breakable: false, grid(columns: (1fr,) * 3, gutter: 14pt, ..item.boxes.map(signed)))
} else {
  picture(item)
}

#let lines(items) = for (index, line) in items.enumerate() {
  block(below: 0.5em, if index == 0 { text(size: 10.5pt, strong(line)) } else { small(line) })
}

#let front = {
  set text(size: 8pt)
  set block(spacing: 0.9em)
  show table: set text(size: 7.5pt)
  grid(
    columns: (1fr, auto, auto),
    column-gutter: 1em,
    lines(report.issuer),
    if report.logo != none {
      context {
        let tall = image(report.logo.source, height: 13mm)
        if measure(tall).width > 45mm { image(report.logo.source, width: 45mm) } else { tall }
      }
    },
    align(right, lines(report.identity)),
  )
  block(above: 1.2em, below: 0.7em, text(size: 14pt, fill: ink, strong(report.title)))
  block(width: 100%, stroke: (bottom: 1pt + ink), inset: (bottom: 5pt), report.subtitle)
  for item in report.front { show-block(item) }
}

// Page 1 must stand alone, so it shrinks to fit. What would be too small to read runs on instead.
#layout(room => {
  let sized(share) = block(width: room.width / share, front)
  let fits = (1, 0.95, 0.9, 0.85, 0.8, 0.75).find(share => measure(sized(share)).height * share < room.height)
  if fits == none { front } else { scale(fits * 100%, reflow: true, sized(fits)) }
})

#if report.sections.len() > 0 {
  pagebreak(weak: true)
  block(sticky: true, text(size: 14pt, fill: ink, strong("Appendix")))
  for section in report.sections {
    heading(level: 1, section.title)
    for item in section.blocks { show-block(item) }
  }
  align(center, small("End of report"))
}
