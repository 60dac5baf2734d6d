"""The page's style and its script."""

STYLE = """
body { font: 15px/1.4 sans-serif; max-width: 76em; margin: 1em auto; padding: 0 12px; color: #111; background: #fff }
h1 { font-size: 1.3em; margin: 0.4em 0 } h1, h2, li, p { overflow-wrap: anywhere }
h2 { font-size: 1.2em; margin: 1em 0 0.2em; border-bottom: 2px solid #111 }
h3, summary { font-size: 1em; font-weight: bold; margin: 0.9em 0 0.25em } summary { cursor: pointer }
ul, p { margin: 0.25em 0 } ul { padding-left: 1.2em }
.glance { display: grid; grid-template-columns: minmax(0, 1fr) minmax(0, 1fr); gap: 0 2em }
.glance { grid-template-rows: auto 1fr } .glance > :nth-child(2) { grid-row: span 2 } code { white-space: nowrap }
.grave li { color: #a00000 } .best li:first-child { font-weight: bold } .how, .key { color: #555; font-size: 13px }
.key span { display: inline-block; margin-right: 1em }
i { display: inline-block; width: 1.1em; height: 0.4em; margin: 0 0.4em 0.15em 0; print-color-adjust: exact }
table { border-collapse: collapse; margin: 0.3em 0 }
td, th { padding: 2px 7px; text-align: left; vertical-align: top; border-bottom: 1px solid #ccc }
thead th { vertical-align: bottom; font-size: 13px } tbody th { background: #f1f3f6 }
.gains :is(td, th):nth-child(n+3):nth-child(-n+5), .legs :is(td, th):nth-child(n+4) { text-align: right }
.legs td { white-space: nowrap } :is(.changes, .compared) td { overflow-wrap: anywhere }
.compared td { min-width: 6em } .compared td:first-child { min-width: 9em }
tr[data-show] { cursor: pointer } tr[data-show]:hover, tr.picked { background: #dfe6f0 } .swung { color: #a00000 }
.flight { margin-top: 2em } .wide { overflow-x: auto } select { font: inherit; max-width: 85% }
.map { height: 440px } .times { height: 680px } .air { height: 340px } .formation { height: 780px }
@media screen and (max-width: 700px) {
  .glance { display: block } .map { height: 340px } table, thead th { font-size: 12px } td, th { padding: 3px 4px }
  .gains :is(td, th):is(:nth-child(4), :nth-child(5)) { display: none } .gains td:first-child { min-width: 9.5em }
}
@page { margin: 12mm }
body.printed { width: 680px; margin: 0; padding: 0; font-size: 12px }
.printed .glance { display: grid } .printed .map { height: 320px } .printed .times { height: 520px }
.printed .air { height: 260px }
@media print {
  .picker, .screen, .modebar, .map .legend { display: none !important } .wide { overflow: visible }
  table, thead th, .how, .key { font-size: 10px } td, th { padding: 1px 4px } .legs td { white-space: normal }
  .compared td { min-width: 0 } .legs td:nth-child(2) { white-space: nowrap } .legs td:nth-child(3) { min-width: 11em }
  .plot, tr { break-inside: avoid } h2, h3, summary, .how, tr:has(th) { break-after: avoid }
  .key { break-before: avoid } .flight { break-before: page }
}
"""

SCRIPT = """
const plots = [...document.querySelectorAll(".plot")], isNarrow = matchMedia("(max-width: 700px)").matches;
const sizeOf = plot => ({width: plot.clientWidth, height: plot.clientHeight});
for (const plot of plots) {
  const figure = JSON.parse(plot.nextElementSibling.textContent);
  const layout = {...figure.layout, ...sizeOf(plot)};
  if (isNarrow) layout.dragmode = false;  // a finger must scroll the page
  const tools = {displayModeBar: isNarrow ? false : "hover", displaylogo: false, showSendToCloud: false};
  plot.firstLayout = structuredClone(layout);
  Plotly.newPlot(plot, figure.data, layout, tools);
}
function fitPlots() {
  for (const plot of plots) {
    const size = sizeOf(plot), hasChanged = size.width !== plot.layout.width || size.height !== plot.layout.height;
    if (hasChanged && size.width > 100) Plotly.relayout(plot, size);  // plotly fails where its margins do not fit
  }
}
addEventListener("resize", fitPlots);

// A plot is not laid out again for paper, so the page takes the paper's width first.
let opened = [];
addEventListener("beforeprint", () => {
  opened = [...document.querySelectorAll("details:not([open])")];
  opened.forEach(details => details.open = true);
  document.body.classList.add("printed");
  fitPlots();
});
addEventListener("afterprint", () => {
  opened.forEach(details => details.open = false);
  document.body.classList.remove("printed");
  fitPlots();
});

// The errors are scaled to the stretch shown, or one join elsewhere would flatten them.
function zoomTo(plot, [start, end], isWhole) {
  const change = {"xaxis.range": [start, end]};
  for (const trace of plot.data.filter(trace => ["distance", "e"].includes(trace.name))) {
    const shown = trace.y.filter((y, at) => y !== null && trace.x[at] >= start && trace.x[at] < end);
    const low = shown.reduce((a, b) => Math.min(a, b), 0), high = shown.reduce((a, b) => Math.max(a, b), 0);
    const spare = 0.05 * (high - low) || 1, axis = trace.yaxis.replace("y", "yaxis");
    change[axis + ".range"] = [...(isWhole && plot.firstLayout[axis].range) || [low - spare, high + spare]];
  }
  Plotly.relayout(plot, change);
}

for (const select of document.querySelectorAll("section select")) {
  const section = select.closest("section"), rows = [...section.querySelectorAll("tr[data-show]")];
  select.onchange = () => {
    const {legs, range} = JSON.parse(select.selectedOptions[0].dataset.pick), map = section.querySelector(".map");
    rows.forEach(row => row.classList.toggle("picked", row.dataset.show === select.value));
    zoomTo(section.querySelector(".times"), range, !legs.length);
    if (!map) return;
    const shown = trace => {
      if (!trace.meta) return trace.name === "whole flight" ? !legs.length : trace.visible;
      if (trace.name === "field") return legs.length === 1 && legs[0] === trace.meta;
      return !legs.length || legs.includes(trace.meta);
    };
    Plotly.update(map, {visible: map.data.map(shown)}, {"xaxis.autorange": true, "yaxis.autorange": true});
  };
  for (const row of rows) row.onclick = () => {
    select.value = select.value === row.dataset.show ? "all" : row.dataset.show;
    select.onchange();
  };
}
"""
