// The pages of a report or a study plan: title page, contents and running heads.

#import "blocks.typ": *

#let doc = json("document.json")
#let issued = if doc.issued == none { (1970, 1, 1, 0, 0, 0) } else { doc.issued }
#let units = ("year", "month", "day", "hour", "minute", "second")

// PDF/A needs a date, and the clock would make every rendering differ.
#set document(title: doc.name, date: datetime(..units.zip(issued).to-dict()))
#set text(font: ("Libertinus Serif", "DejaVu Sans", ..doc.fonts), size: 10.5pt, fill: ink, lang: "en", region: "gb")
#set text(hyphenate: false, ligatures: false) // so that a search finds every word
#set par(leading: 0.6em, spacing: 1em)
#set list(indent: 2pt, body-indent: 8pt, spacing: 0.8em, marker: text(fill: accent)[•])
#show math.equation: set text(font: "New Computer Modern Math")

#let running(..cells) = text(size: 8.5pt, fill: quiet, grid(columns: (1fr, auto), column-gutter: 1em, ..cells))

#set page(
  paper: "a4",
  margin: (left: 24mm, right: 20mm, top: 26mm, bottom: 24mm),
  header: context if here().page() > 1 {
    block(stroke: (bottom: hairline), inset: (bottom: 5pt), running(rich(doc.subtitle), rich(doc.kind)))
    place(bottom + left, dy: 17pt, continued())
  },
  footer: context running(
    {
      let marks = (rich(doc.code), if doc.draft { styles.at("alert")("DRAFT") }, rich(doc.flag))
      marks.filter(mark => mark not in (none, "")).join[#h(0.5em)·#h(0.5em)]
    },
    [Page #here().page() of #counter(page).final().first()],
  ),
  background: if doc.draft { rotate(-50deg, text(size: 120pt, fill: luma(245), tracking: 8pt)[DRAFT]) },
)

#show heading: it => {
  let level = calc.min(it.level, 3) - 1
  set text(size: (15pt, 12pt, 10.5pt).at(level), weight: "semibold", fill: (accent, ink, ink).at(level))
  let title = if it.outlined { title-of(it.supplement.value) } else { it.body }
  block(sticky: true, above: (26pt, 19pt, 15pt).at(level), below: (12pt, 9pt, 8pt).at(level), title)
}

#let entry(place, mark, width, title) = link(place, grid(
  columns: (width, 1fr, 22pt),
  align: (left, left, right + bottom),
  mark,
  [#title #box(width: 1fr, text(fill: quiet, weight: "regular", repeat(gap: 3pt)[.]))],
  [#place.page()],
))

#let contents() = context {
  heading(outlined: false, bookmarked: true)[Contents]
  set text(size: 10.5pt)
  for found in query(heading.where(outlined: true)).filter(found => found.level < 3) {
    let (it, top) = (found.supplement.value, found.level == 1)
    set text(weight: if top { "semibold" } else { "regular" })
    block(above: if top { 1.05em } else { 0.6em }, below: 0pt, entry(found.location(), it.number, 30pt, rich(it.title)))
  }
  for kind in ("Table", "Figure") {
    let listed = query(<listed>).filter(found => found.value.kind == kind)
    if kind == "Table" and listed.len() > 8 { pagebreak() }
    if listed.len() < 2 { continue }
    block(breakable: listed.len() > 20, above: 22pt, {
      heading(level: 2, outlined: false)[#(kind)s]
      for found in listed {
        let (number, caption) = found.value
        block(above: 0.58em, below: 0pt, text(size: 10pt, entry(found.location(), number, 30pt, rich(caption))))
      }
    })
  }
}

#block(width: 100%, stroke: (bottom: 1.2pt + accent), inset: (bottom: 9pt), text(size: 11pt, rich(doc.issuer)))
#v(1fr)
#text(size: 12pt, fill: accent, weight: "semibold", tracking: 1.2pt, upper(rich(doc.kind)))
#block(above: 16pt, below: 18pt, par(leading: 0.6em, linebreaks: "optimized", text(size: 22pt, weight: "semibold", rich(doc.title))))
#text(size: 12pt, fill: quiet, rich(doc.subtitle))
#v(1fr)
#for each in doc.cover { draw(each) }
#v(0.5fr)

#pagebreak()
#contents()
#pagebreak()
#for section in doc.sections { draw(section) }
