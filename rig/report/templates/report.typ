// Every text comes from the data as a string, and a string is never read as markup.
#let report = json("report.json")
#let (ink, red, grey) = (rgb("#1f3a5f"), rgb("#a00"), luma(51))

// A word longer than `room` letters may break anywhere, so that it stays in its place.
#let wrapped(string, room) = if string.len() <= room { string } else {
  // Portuguese would repeat a hyphen on the next line, and so alter a label.
  show "-": set text(lang: "en")
  let long = regex("[^ \n]{" + str(room + 1) + ",}")
  let (parts, found) = (string.split(long), string.matches(long))
  for (at, part) in parts.enumerate() {
    part
    if at < found.len() { box(found.at(at).text.clusters().join(box())) }
  }
}

#let laboratory-name = {
  let letters = report.laboratory.trim().split("\n").first().clusters()
  if letters.len() > 90 { letters.slice(0, 90).join() + "…" } else { letters.join(default: "") }
}

#set document(title: report.title)
#set text(font: "DejaVu Sans", size: 8.5pt, lang: report.language, ligatures: false, hyphenate: false)
#set par(leading: 0.6em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 16mm, top: 20mm, bottom: 20mm),
  footer-descent: 4mm,
  header: context grid(
    columns: (1fr, auto),
    column-gutter: 2em,
    if here().page() > 1 { text(size: 7.5pt, fill: grey, wrapped(laboratory-name, 30)) },
    text(fill: red, weight: "bold", size: 8pt, report.mark),
  ),
  footer: context text(size: 7.5pt, fill: grey, grid(
    columns: (1fr, auto),
    column-gutter: 2em,
    wrapped(report.identity, 60),
    report.page.replace("{pages}", str(counter(page).final().first())).replace("{page}", str(here().page())),
  )),
)
#show heading: set text(fill: ink)
#show heading.where(level: 1): it => block(
  sticky: true, width: 100%, above: 1.6em, below: 0.8em, inset: (bottom: 3pt), stroke: (bottom: 0.5pt + luma(130)),
  text(size: 11pt, it.body),
)
#show heading.where(level: 2): set text(size: 9pt)

#let paragraph(it) = {
  let body = wrapped(it.text, 70)
  if it.lead != "" { body = [#text(size: 15pt, weight: "bold", it.lead)#h(0.4em) #body] }
  if it.style == "warning" { par(text(fill: red, weight: "bold", body)) }
  else if it.style == "note" { par(text(size: 7.5pt, fill: grey, body)) }
  else if it.style == "equation" { align(center, text(size: 10.5pt, body)) }
  else if it.style == "seal" { text(font: "DejaVu Sans Mono", size: 8pt, it.text) }
  else { par(body) }
}

#let ruled(it) = {
  let is-tall(row) = row.any(cell => cell.len() > 600)
  set text(size: 7.3pt)
  set par(leading: 0.45em)
  set table.cell(breakable: it.rows.any(is-tall))
  block(breakable: it.rows.len() > 8 or it.rows.any(is-tall), table(
    columns: it.columns.map(column => column.letters * 1fr),
    align: it.columns.map(column => if column.holds == "number" { right } else { left }),
    inset: (x: 4pt, y: 3pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt + luma(60) } else { 0.3pt + luma(205) }),
    table.header(..it.columns.map(column => align(bottom, strong(wrapped(column.heading, column.room))))),
    ..it.rows.map(row => row.zip(it.columns).map(((cell, column)) => wrapped(cell, column.room))).flatten(),
  ))
}

#let captioned(it, ..size) = block(breakable: false, width: 100%, spacing: 1.4em, align(center, {
  image(it.url, alt: it.caption, ..size)
  block(above: 0.4em, text(size: 7.5pt, fill: grey, wrapped(it.caption, 30)))
}))

#let show-all(blocks) = for (at, it) in blocks.enumerate() {
  if it.kind == "heading" { heading(level: it.level, it.text) }
  else if it.kind == "paragraph" {
    let opens-a-section = at > 0 and blocks.at(at - 1).kind == "heading"
    block(sticky: opens-a-section and blocks.at(at + 1, default: it).kind in ("table", "picture"), width: 100%, paragraph(it))
  }
  else if it.kind == "facts" {
    block(breakable: it.rows.flatten().join().len() > 900, table(
      columns: (38mm, 1fr), stroke: none, inset: (left: 0pt, right: 6pt, y: 2.6pt),
      ..it.rows.map(((name, value)) => (strong(name), wrapped(value, 50))).flatten(),
    ))
  }
  else if it.kind == "table" { ruled(it) }
  else if it.kind == "picture" { captioned(it, width: 140mm) }
  else if it.kind == "gallery" {
    grid(columns: (1fr,) * 3, gutter: 4mm, ..it.pictures.map(captioned.with(width: 100%, height: 42mm, fit: "contain")))
  }
  else if it.kind == "panel" {
    let tone = (accept: rgb("#009e73"), reject: rgb("#d55e00")).at(it.tone, default: ink)
    block(width: 100%, spacing: 1.2em, inset: 9pt, stroke: (left: 5pt + tone, rest: 0.5pt + luma(130)), show-all(it.blocks))
  }
  else if it.kind == "together" {
    let above = if it.blocks.first().kind == "heading" { 2em } else { auto }
    block(breakable: false, sticky: it == blocks.last(), width: 100%, above: above, show-all(it.blocks))
  }
  else if it.kind == "signatures" {
    let blank(above, below) = block(width: 100%, {
      block(width: 100%, height: 11mm, below: 3pt, inset: (bottom: 3pt), stroke: (bottom: 0.5pt), align(bottom, wrapped(above, 30)))
      text(size: 7pt, below)
    })
    grid(
      columns: (3fr, 3fr, 1.5fr), column-gutter: 5mm, inset: (bottom: 2.5mm),
      ..it.rows.map(((role, name, signature, date)) => (blank(name, role), blank("", signature), blank("", date))).flatten(),
    )
  }
  else if it.kind == "attachment" {
    pdf.attach(it.name, read(it.url, encoding: none), mime-type: "application/toml", description: it.description)
    block(below: 0.6em, sticky: at + 1 < blocks.len() and blocks.at(at + 1).kind == it.kind)[#text(font: "DejaVu Sans Mono", it.name): #it.description]
  }
}

#block(width: 100%, inset: (bottom: 6pt), stroke: (bottom: 1.5pt + ink), grid(
  columns: (auto, 3fr, 2fr),
  align: (horizon, horizon, horizon + right),
  if report.logo != none {
    context {
      let natural = measure(image(report.logo, height: 16mm)).width
      pad(right: 4mm, image(report.logo, width: calc.min(natural, 45mm)))
    }
  },
  wrapped(report.laboratory, 36),
  strong(wrapped(report.identity, 24)),
))
#block(text(size: 15pt, weight: "bold", fill: ink, wrapped(report.title, 36)))
#show-all(report.blocks)
#block(width: 100%, inset: (top: 5pt), stroke: (top: 1.5pt + ink), align(center, strong(report.end)))
