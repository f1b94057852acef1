"""The look of the page: one column that suits a phone, a desktop and paper."""

STYLE = """
:root { color-scheme: light; }
* { box-sizing: border-box; }
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 54rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; overflow-wrap: break-word; }
h1 { font-size: 1.6rem; line-height: 1.2; margin: 0 0 .6rem; overflow-wrap: anywhere; }
h2 { font-size: 1.2rem; margin: 2rem 0 .5rem; padding-bottom: .2rem;
  border-bottom: 1px solid #ccc; }
h3 { font-size: 1rem; margin: 1rem 0 .2rem; }
p, ul { margin: .5rem 0; } ul { padding-left: 1.2rem; }
.verdict { padding: .6rem .8rem; border-left: .3rem solid #b45309; background: #fef6e7; }
.verdict.sure { border-color: #00795a; background: #eaf6f1; }
.setting { display: flex; flex-wrap: wrap; gap: .5rem; margin: 1rem 0; }
.setting div { border: 1px solid #bbb; border-radius: .4rem; padding: .4rem .8rem;
  max-width: 100%; overflow-wrap: anywhere; }
.setting dt { color: #505050; font-size: .875rem; }
.setting dd { margin: 0; font-size: 1.4rem; font-weight: 600; }
.setting dd.long { font-size: 1rem; }
table { border-collapse: collapse; width: 100%; margin: .6rem 0;
  font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .35rem .8rem .35rem 0;
  border-bottom: 1px solid #e4e4e4; overflow-wrap: anywhere; }
thead th { border-color: #888; font-size: .875rem; overflow-wrap: normal; }
tbody th { font-weight: 500; min-width: 8rem; }
small, figcaption, .aside { color: #505050; font-size: .875rem; }
td small { display: block; }
.figures { display: grid; gap: 1.2rem;
  grid-template-columns: repeat(auto-fit, minmax(min(20rem, 100%), 1fr)); }
figure { margin: 0; min-width: 0; } img { width: 100%; max-width: 30rem; }
pre { background: #f4f4f4; padding: .6rem .8rem; font-size: .875rem; white-space: pre-wrap;
  overflow-wrap: anywhere; }
@media screen and (max-width: 34rem) {
  thead { position: absolute; clip-path: inset(50%); width: 1px; height: 1px; overflow: hidden; }
  table, tbody, tr, th { display: block; }
  tr { padding: .4rem 0; border-bottom: 1px solid #e4e4e4; }
  th, td { border: 0; padding: 0; } tbody th { font-weight: 600; }
  td { display: grid; grid-template-columns: 6.5rem minmax(0, 1fr); gap: .5rem; }
  td::before { content: attr(data-label); color: #505050; font-size: .875rem; line-height: 1.7; }
  td:empty { display: none; }
}
@page { margin: 16mm; }
@media print {
  body { font-size: 10.5pt; max-width: none; padding: 0; }
  h2 { margin-top: 1.2rem; } h2, h3 { break-after: avoid; }
  tr, figure, li, pre, .setting div, .together { break-inside: avoid; }
}
"""
