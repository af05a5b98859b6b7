import { Markup } from './html.ts';

export const STYLE = new Markup(`<style>
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --text: #1b2230; --soft: #5b6577; --rule: #e2e5eb; --line: #c3cad6;
  --peering: #2563d9; --peer: #bcd3fb; --route: #7c4ddb; --on-bar: #fff;
  --good: #15753d; --bad: #c62828; --warn: #955700; --retry: #f5b642;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0e1218; --card: #171c25; --text: #e5e9f0; --soft: #98a3b5; --rule: #29303d; --line: #465063;
    --peering: #6ba3ff; --peer: #2a4675; --route: #b595f8; --on-bar: #0e1218;
    --good: #52c882; --bad: #ff8078; --warn: #f0b44c; --retry: #e0a030;
  }
}
* { box-sizing: border-box; }
body {
  max-width: 1240px; margin: 0 auto; padding: 24px 24px 40px; background: var(--page); color: var(--text);
  font: 14px/1.45 system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif;
}
h1 { margin: 0; font-size: 24px; overflow-wrap: anywhere; }
h2 { float: left; margin: 0 24px 10px 0; font-size: 15px; }
h2 + :not(.legend), .legend + * { clear: both; }
header { display: flex; flex-wrap: wrap; gap: 12px 32px; align-items: end; justify-content: space-between; }
header p, .note { margin: 4px 0 0; color: var(--soft); }
small { color: var(--soft); font-size: 12px; }
code { font: 12px ui-monospace, SFMono-Regular, Menlo, Consolas, monospace; }
.badge { padding: 1px 8px; border: 1px solid; border-radius: 10px; color: var(--warn); font-weight: 600; }
dl { display: flex; flex-wrap: wrap; gap: 8px 28px; margin: 0; }
dl div { display: flex; flex-direction: column-reverse; }
dt { color: var(--soft); font-size: 12px; }
dd { margin: 0; font-size: 22px; font-weight: 650; line-height: 1.2; }
section { margin-top: 16px; padding: 14px 18px; border: 1px solid var(--rule); border-radius: 10px; background: var(--card); }

.legend {
  display: flex; flex-wrap: wrap; gap: 2px 16px; justify-content: end; margin: 0; padding: 2px 0 0;
  color: var(--soft); font-size: 12px; list-style: none;
}
.legend li { display: flex; gap: 6px; align-items: center; }
.legend i { width: 14px; height: 10px; border-radius: 2px; }
.legend svg { width: 22px; height: 10px; }
i.peering { background: var(--peering); color: var(--on-bar); }
i.peer { background: var(--peer); }
i.route { background: var(--route); color: var(--on-bar); }
i.retry { background: var(--retry); color: #1b2230; }
i.refused { background: var(--bad); color: var(--on-bar); }
i.settle { background: repeating-linear-gradient(135deg, var(--line) 0 2px, transparent 2px 5px); }
i.held { background: var(--rule); }
i.waiting { background: var(--line); clip-path: polygon(0 0, 100% 0, 100% 35%, 50% 35%, 50% 100%, 0 100%); }

.lanes { --names: min(170px, 28vw); --row: 22px; --depth: 15px; }
.lanes.dense { --row: 11px; --depth: 5px; font-size: 12px; }
.axis { position: sticky; top: 0; z-index: 2; height: 22px; margin-left: var(--names); background: var(--card); }
.axis span { position: absolute; bottom: 0; padding-left: 4px; border-left: 1px solid var(--line); color: var(--soft); font-size: 11px; white-space: nowrap; }
.lane { display: grid; grid-template-columns: var(--names) minmax(0, 1fr); border-top: 1px solid var(--rule); }
.lane:hover { background: var(--page); }
.name { align-self: center; padding-right: 10px; line-height: 1.25; }
.name b { display: block; overflow: hidden; font-weight: 600; text-overflow: ellipsis; white-space: nowrap; }
.dense .name small { display: none; }
.track { padding: 5px 0 2px; background: linear-gradient(90deg, var(--rule) 1px, transparent 1px) 0 0 / var(--tick); }
.dense .track { padding: 2px 0 0; }
.row { position: relative; height: var(--row); margin-bottom: 1px; }
.row i {
  position: absolute; height: 100%; min-width: 2px; overflow: hidden; border-radius: 3px; box-shadow: inset -1px 0 var(--card);
  font-size: 11px; font-style: normal; line-height: var(--row); text-align: center; text-overflow: ellipsis; white-space: nowrap;
}
.row i.refused, .row i.retry { z-index: 1; min-width: 5px; }
.row i:hover { outline: 2px solid var(--text); z-index: 1; }
.dense .row i { border-radius: 1px; font-size: 9px; }
.line { display: block; width: 100%; height: var(--depth); fill: var(--line); }

.groups { min-width: 280px; display: flex; flex-wrap: wrap; gap: 8px 24px; align-items: center; justify-content: center; }
.groups svg { max-width: 100%; }
.edge { fill: none; stroke: var(--soft); stroke-width: 2; }
.edge.active { stroke: var(--good); }
.crowded .edge.active { stroke-width: 1; stroke-opacity: 0.45; }
.edge.inactive { stroke: var(--retry); stroke-dasharray: 7 4; }
.edge.failed { stroke: var(--bad); stroke-width: 2.5; stroke-dasharray: 3 3; }
.edge.removed { stroke: var(--line); stroke-dasharray: 1 4; stroke-linecap: round; }
.edge.unfinished { stroke-dasharray: 10 3 2 3; }
.node circle { fill: var(--card); stroke: var(--text); stroke-width: 1.5; }
.node text { fill: var(--text); stroke: var(--card); stroke-width: 4; paint-order: stroke; font-size: 12px; dominant-baseline: central; }
.hub rect { fill: var(--text); }
.hub text { fill: var(--card); stroke: none; font-weight: 600; }

.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; }
th { color: var(--soft); font-size: 12px; font-weight: 500; }
th, td { padding: 6px 16px 6px 0; text-align: left; vertical-align: baseline; white-space: nowrap; }
td { border-top: 1px solid var(--rule); }
.number { padding: 6px 0 6px 16px; font-variant-numeric: tabular-nums; text-align: right; }
.subject { width: 100%; min-width: 200px; overflow-wrap: anywhere; white-space: normal; }
.subject b { margin-right: 6px; font-weight: 600; }
.subject p { margin: 2px 0; font-size: 13px; }
.state { color: var(--warn); font-weight: 600; }
.succeeded { color: var(--good); }
.unchanged, .plain { color: var(--soft); }
.failed, .error code { color: var(--bad); }
.warning code { color: var(--warn); }
@media (min-width: 1100px) { .beside { display: grid; grid-template-columns: fit-content(40%) minmax(0, 1fr); gap: 16px; } }
@media (max-width: 700px) { .axis span:nth-child(even) { display: none; } }
</style>`);
