import { hierarchy, treemap, treemapSquarify } from "d3-hierarchy";
import { remembered } from "../../support/once.js";
import { counted, formatBytes } from "../../support/text.js";
import type { Component } from "../components.js";
import type { Inspection } from "../inspect.js";
import { type Content, markup } from "./markup.js";

interface Tile {
  name: string;
  size: number;
  /** The row of the table that it stands for. */
  row?: number;
  children?: Tile[];
}

const [WIDTH, HEIGHT] = [100, 34];
/** Tiles under this share of the whole are too small to point at, and are drawn as one. */
const SMALLEST = 0.001;
const COLOURS = 7;
const GROUPS: Record<string, string> = { file: "other files", git: "Git repositories" };

/** A treemap of the unpacked release, and its legend. */
export function space(inspection: Inspection, components: Component[]): Content {
  const downloads = groupByKind(components);
  const { source, indexes, installer } = inspection.space;
  const own = Object.entries({ source, "index pages": indexes, installer })
    .filter(([, { size }]) => size > 0)
    .map(([name, { size }]) => ({ name, size, children: [{ name, size }] }));
  const whole = sum([...downloads, ...own]);
  const groups = [...downloads.map((group) => foldSmall(group, whole * SMALLEST)), ...own];
  const colour = (group: Tile): string => {
    const at = groups.indexOf(group);
    return at < downloads.length ? `c${at % COLOURS}` : group.name.split(" ")[0]!;
  };
  const describe = ({ size }: Tile): string =>
    `${formatBytes(size)}, ${((100 * size) / whole).toFixed(1)}%`;

  const root = hierarchy<Tile>({ name: "", size: 0, children: groups })
    .sum(({ size, children }) => (children ? 0 : size))
    .sort((a, b) => b.data.size - a.data.size);
  const layout = treemap<Tile>().size([WIDTH, HEIGHT]).tile(treemapSquarify.ratio(1.4))(root);
  const tiles = layout.leaves().map(({ x0, x1, y0, y1, data, parent }) => {
    const box = {
      left: x0 / WIDTH,
      top: y0 / HEIGHT,
      width: (x1 - x0) / WIDTH,
      height: (y1 - y0) / HEIGHT,
    };
    const style = Object.entries(box).map(
      ([side, share]) => `${side}:${(100 * share).toFixed(3)}%`,
    );
    return markup`<a class="${colour(parent!.data)}" style="${style.join(";")}" tabindex="-1"
      ${data.row !== undefined && markup`href="#item-${data.row}"`} title="${data.name}: ${describe(data)}">
      <span><b>${data.name}</b>${formatBytes(data.size)}</span></a>`;
  });
  const legend = groups
    .toSorted((a, b) => b.size - a.size)
    .map(
      (group) =>
        markup`<li><i class="${colour(group)}"></i>${group.name} <span class="quiet">${describe(group)}</span></li>`,
    );
  return markup`<div class="treemap" role="img" aria-label="Each rectangle's area is its size">${tiles}</div>
    <ul class="legend">${legend}</ul>`;
}

function groupByKind(components: Component[]): Tile[] {
  const kinds = new Map<string, Tile[]>();
  const drawn = new Set<string>();
  components.forEach(({ kind, name, files }, row) => {
    // A file that two addresses gave takes its space once.
    const size = sum(files.filter(({ file }) => !drawn.has(file) && drawn.add(file)));
    if (size > 0) remembered(kinds, kind, () => []).push({ name, size, row });
  });
  return [...kinds].map(([kind, children]) => ({
    name: GROUPS[kind] ?? `${kind} packages`,
    size: sum(children),
    children,
  }));
}

function foldSmall(group: Tile, least: number): Tile {
  const { children = [] } = group;
  const small = children.filter(({ size }) => size < least);
  if (small.length < 2) return group;
  const rest = { name: counted(small.length, "smaller one"), size: sum(small) };
  return { ...group, children: [...children.filter(({ size }) => size >= least), rest] };
}

function sum(items: Array<{ size: number }>): number {
  return items.reduce((total, { size }) => total + size, 0);
}
