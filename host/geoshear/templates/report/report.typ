// Lays out report.json. Its strings are only ever shown, never evaluated.
#let report = json("report.json")
#let ink = rgb("17324d")
#let small(body) = text(size: 7.5pt, fill: luma(60), body)
#let value(cell) = if cell == none { text(style: "italic", fill: luma(80), report.missing) } else { cell }

#set document(title: report.title)
#set text(font: "DejaVu Sans", size: 8.8pt, lang: "en")
#set par(leading: 0.6em)
#set page(
  paper: report.paper,
  margin: (x: 18mm, top: 20mm, bottom: 18mm),
  header: if report.banner != "" {
    block(width: 100%, stroke: 1pt, inset: 4pt, align(center, strong(report.banner)))
  },
  footer: context small(grid(
    columns: (1fr, auto),
    gutter: 1em,
    report.footer,
    [Page #counter(page).display() of #counter(page).final().first()],
  )),
)
#set heading(numbering: (..n) => if n.pos().len() == 1 { numbering("1.", ..n) })
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.6em, below: 0.8em, sticky: true, stroke: (bottom: 1pt + ink), inset: (bottom: 4pt),
  text(size: 12pt, fill: ink, [#counter(heading).display() #it.body]),
)
#show heading.where(level: 2): it => block(above: 1.3em, below: 0.7em, sticky: true, text(size: 9.5pt, it.body))
#set table(stroke: (_, y) => (bottom: 0.4pt + luma(190)), inset: (x: 4pt, y: 3.5pt))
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
      set table(inset: (x, _) => (left: 4pt + if x > 0 { gap } else { 0pt }, right: 4pt, y: 3.5pt))
      cells(columns)
    }
  })
})

#let show-block(item) = if item.type == "text" {
  if item.style == "caution" {
    block(width: 100%, stroke: (left: 3pt, rest: 0.5pt), inset: 7pt, breakable: item.text.len() > 1500, item.text)
  } else if item.style == "note" { block(small(item.text)) } else { block(item.text) }
} else if item.type == "heading" {
  heading(level: 2, item.text)
} else if item.type == "items" {
  list(spacing: 0.9em, ..item.items)
} else if item.type == "facts" {
  set table.cell(breakable: item.rows.any(row => row.at(1) != none and row.at(1).len() > 600))
  table(
    columns: (30%, 70%),
    ..item.rows.map(((label, cell)) => (text(fill: luma(60), label), value(if cell != "" { cell }))).flatten(),
  )
} else if item.type == "table" {
  show-table(item)
} else if item.type == "gallery" {
  let fitted(one) = picture(one, height: if one.format == "svg" { auto } else { 62mm })
  grid(columns: (1fr, 1fr), gutter: 10pt, ..item.pictures.map(fitted))
} else {
  picture(item)
}

#if report.issuer.len() > 0 or report.logo != none {
  grid(
    columns: (1fr, auto),
    gutter: 1em,
    for (index, line) in report.issuer.enumerate() {
      block(below: 0.6em, if index == 0 { text(size: 11pt, strong(line)) } else { small(line) })
    },
    if report.logo != none {
      context {
        let tall = image(report.logo.source, height: 16mm)
        if measure(tall).width > 55mm { image(report.logo.source, width: 55mm) } else { tall }
      }
    },
  )
}
#block(below: 0.8em, text(size: 16pt, fill: ink, strong(report.title)))
#block(text(size: 10pt, report.subtitle))

#for section in report.sections {
  heading(level: 1, section.title)
  for item in section.blocks { show-block(item) }
}
