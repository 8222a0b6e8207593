// Two jobs side by side, after what differs in their requests.

import { call, jobPath } from "../api.js";
import { fill, h, table } from "../dom.js";
import { locate } from "../form/leaves.js";
import { jobLink, labelChips } from "../jobs.js";
import { isObject, member, pointerTo, same } from "../json.js";
import { readable } from "../numbers.js";
import { drawResult } from "../results.js";

const MOST_DIFFERENCES = 200;

export async function comparePage({ show, signal }, ...ids) {
  const jobs = await Promise.all(ids.map((id) => call(jobPath(id), { signal })));
  const presentations = await Promise.all(
    jobs.map((job) =>
      job.status === "succeeded" ? call(`${jobPath(job.id)}/presentation`, { signal }) : null,
    ),
  );
  const results = jobs.map(() => h("div", { class: "outcome" }));
  const title = (job, side) => [`${"AB"[side]}: `, jobLink(job), " ", labelChips(job)];
  show(
    "Two jobs compared",
    jobs.map((job, side) => h("div", {}, title(job, side))),
    h(
      "div",
      { class: "pair" },
      h("section", {}, h("h2", {}, "What differs in the requests"), requestTable(jobs)),
      h("section", {}, h("h2", {}, "Key figures"), figureTable(presentations)),
    ),
    h(
      "div",
      { class: "pair" },
      jobs.map((job, side) => h("section", {}, h("h2", {}, title(job, side)), results[side])),
    ),
  );
  await Promise.all(
    presentations.map((presentation, side) =>
      presentation
        ? drawResult(results[side], presentation, signal)
        : fill(
            results[side],
            h("p", { class: "notice" }, `No result. Its status is ${jobs[side].status}.`),
          ),
    ),
  );
}

function differences(one, other, pointer = "") {
  if (same(one ?? null, other ?? null)) return [];
  const hasParts = (value) => isObject(value) || (Array.isArray(value) && value.some(isObject));
  if (!hasParts(one) || !hasParts(other) || isObject(one) !== isObject(other))
    return [{ pointer, values: [one, other] }];
  return [...new Set([...Object.keys(one), ...Object.keys(other)])].flatMap((key) =>
    differences(member(one, key), member(other, key), pointerTo(pointer, key)),
  );
}

function requestTable(jobs) {
  const found = differences(...jobs.map((job) => job.request));
  if (!found.length) return h("p", {}, "Nothing: the requests are the same.");
  const rows = found.slice(0, MOST_DIFFERENCES).map(({ pointer, values }) => {
    const places = jobs.map((job) => locate(job.request, pointer));
    const { labels } = places.find((place) => place.schema) ?? places[0];
    return [
      labels.join(" › "),
      ...values.map((value, side) => readable(value, places[side].schema)),
    ];
  });
  return [
    table("What differs", ["Field", "A", "B"], rows, "plain"),
    found.length > rows.length &&
      h("p", { class: "help" }, `And ${found.length - rows.length} more.`),
  ];
}

function figureTable(presentations) {
  // Figures share a row only if their notes agree too: CVaRs at two levels are not alike.
  const name = ({ label, unit, note }) =>
    [label, [unit, note].filter(Boolean).join("; ")].join("\n");
  const sides = presentations.map(
    (each) =>
      new Map(
        (each?.key_figures ?? []).map((figure) => [
          name(figure),
          figure.text.replace("± ", "±\u00a0"),
        ]),
      ),
  );
  const names = [...new Set(sides.flatMap((side) => [...side.keys()]))];
  if (!names.length) return h("p", {}, "Neither job has any.");
  const rows = names.map((each) => {
    const [label, note] = each.split("\n");
    return [
      [label, h("div", { class: "help" }, note)],
      ...sides.map((side) => side.get(each) ?? "–"),
    ];
  });
  return table("Key figures", ["Figure", "A", "B"], rows, "plain");
}
