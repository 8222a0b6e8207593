// How a job is named and shown wherever it appears.

import { h } from "./dom.js";
import { kindName, spelled } from "./words.js";

export const isUnfinished = (job) => job.status === "queued" || job.status === "running";
export const shortId = (job) => job.id.slice(0, 8);
export const statusBadge = (job) =>
  h("span", { class: `badge ${job.status}` }, spelled(job.status));
export const jobLink = (job) =>
  h(
    "a",
    { href: `#/jobs/${job.id}` },
    kindName(job.kind),
    " ",
    h("span", { class: "id" }, shortId(job)),
  );

export function labelChips(job) {
  const chips = Object.entries(job.labels).map(([name, value]) =>
    h(
      "a",
      { class: "chip", href: `#/jobs?${new URLSearchParams({ label: `${name}=${value}` })}` },
      `${name}: ${value}`,
    ),
  );
  return chips.length ? chips : null;
}

export function duration({ started_at: start, finished_at: end }) {
  if (!start || !end) return null;
  const seconds = (new Date(end) - new Date(start)) / 1000;
  return seconds < 100 ? `${seconds.toFixed(1)} s` : `${Math.round(seconds / 60)} min`;
}
